package dev.tidbspark.api;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.io.Serializable;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A table's definition, with the cluster it is on and the settings it is used under.
 *
 * @param asOf the timestamp to read at, when it is not the query's own
 */
public record LoadedTable(
    Settings settings, Cluster cluster, DatabaseInfo database, TableInfo table, OptionalLong asOf)
    implements Serializable {

  public String qualifiedName() {
    return database.name() + "." + table.name();
  }

  public LoadedTable withOptions(Map<String, String> options) {
    return new LoadedTable(settings.withOptions(options), cluster, database, table, asOf);
  }

  public LoadedTable at(long timestamp) {
    return new LoadedTable(settings, cluster, database, table, OptionalLong.of(timestamp));
  }

  @Override
  public String toString() {
    return qualifiedName();
  }

  private Object writeReplace() {
    return new Serialized(
        settings, cluster, database, table, asOf.isPresent() ? asOf.getAsLong() : null);
  }

  /** OptionalLong is not serializable. */
  private record Serialized(
      Settings settings,
      Cluster cluster,
      DatabaseInfo database,
      TableInfo table,
      @Nullable Long asOf)
      implements Serializable {
    private Object readResolve() {
      OptionalLong timestamp = asOf == null ? OptionalLong.empty() : OptionalLong.of(asOf);
      return new LoadedTable(settings, cluster, database, table, timestamp);
    }
  }
}
