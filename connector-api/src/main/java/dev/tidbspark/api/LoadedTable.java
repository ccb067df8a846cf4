package dev.tidbspark.api;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.io.Serializable;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A table's definition, with where it was loaded from and the settings it is used under.
 *
 * @param asOf the timestamp to read at, when it is not the query's own
 */
public record LoadedTable(
    Settings settings, Endpoint endpoint, DatabaseInfo database, TableInfo table, OptionalLong asOf)
    implements Serializable {

  /**
   * For the direct path. A definition that came through the SQL port lacks the ids under which rows
   * are stored, so this is where such a table would be stopped.
   */
  public Cluster cluster() {
    if (endpoint instanceof Cluster cluster) {
      return cluster;
    }
    throw new IllegalStateException(qualifiedName() + " was not loaded from TiKV");
  }

  public String qualifiedName() {
    return database.name() + "." + table.name();
  }

  public LoadedTable withOptions(Map<String, String> options) {
    return under(settings.withOptions(options));
  }

  public LoadedTable under(Settings others) {
    return new LoadedTable(others, endpoint, database, table, asOf);
  }

  public LoadedTable at(long timestamp) {
    return new LoadedTable(settings, endpoint, database, table, OptionalLong.of(timestamp));
  }

  @Override
  public String toString() {
    return qualifiedName();
  }

  private Object writeReplace() {
    return new Serialized(
        settings, endpoint, database, table, asOf.isPresent() ? asOf.getAsLong() : null);
  }

  /** OptionalLong is not serializable. */
  private record Serialized(
      Settings settings,
      Endpoint endpoint,
      DatabaseInfo database,
      TableInfo table,
      @Nullable Long asOf)
      implements Serializable {
    private Object readResolve() {
      OptionalLong timestamp = asOf == null ? OptionalLong.empty() : OptionalLong.of(asOf);
      return new LoadedTable(settings, endpoint, database, table, timestamp);
    }
  }
}
