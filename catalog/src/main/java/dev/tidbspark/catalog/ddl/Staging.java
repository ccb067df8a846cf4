package dev.tidbspark.catalog.ddl;

import dev.tidbspark.api.ForeignOptions;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.SparkCaches;
import dev.tidbspark.api.sql.Publication;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.write.SupportsStaging;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import org.apache.spark.sql.connector.catalog.StagedTable;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.SupportsTruncate;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * CREATE TABLE AS SELECT and REPLACE TABLE. The rows go into a table with a name of its own, and
 * one RENAME TABLE puts that in place, so until then nothing has changed under the real name.
 *
 * <p>With the option {@code truncate}, the old table stays and its rows are overwritten. Spark
 * shows the options only after it has asked for the staged table, which is then dropped unused.
 */
public final class Staging implements StagedTable, SupportsWrite {
  private static final Logger LOG = LoggerFactory.getLogger(Staging.class);
  private static final int KEPT_CHARACTERS = 40;

  private final Ddl ddl;
  private final String database;
  private final String name;
  private final String stagedName;
  private final @Nullable LoadedTable old;
  private final Function<String, LoadedTable> load;
  private final Function<LoadedTable, SupportsWrite> writable;
  private final NewTable definition;
  private final LoadedTable source;
  private final SupportsWrite staged;
  private boolean keepsOld;

  private Staging(
      Ddl ddl,
      String database,
      String name,
      String stagedName,
      NewTable definition,
      @Nullable LoadedTable old,
      Function<String, LoadedTable> load,
      Function<LoadedTable, SupportsWrite> writable) {
    this.ddl = ddl;
    this.database = database;
    this.name = name;
    this.stagedName = stagedName;
    this.definition = definition;
    this.old = old;
    this.load = load;
    this.writable = writable;
    this.source = load.apply(stagedName);
    this.staged = writable.apply(source);
  }

  /**
   * Creates the table that takes the rows.
   *
   * @param old the table to be replaced, if there is one
   * @param load finds a table of this database by name
   * @param writable gives a table as Spark is to fill it
   */
  public static Staging begin(
      Ddl ddl,
      String database,
      String name,
      NewTable table,
      @Nullable LoadedTable old,
      Function<String, LoadedTable> load,
      Function<LoadedTable, SupportsWrite> writable) {
    if (old != null) {
      checkReplaceable(old);
    }
    String stagedName = temporaryName(name, "staged");
    ddl.createTable(database, name, stagedName, table);
    try {
      return new Staging(ddl, database, name, stagedName, table, old, load, writable);
    } catch (RuntimeException e) {
      discard(ddl, database, stagedName);
      throw e;
    }
  }

  @Override
  public void commitStagedChanges() {
    if (keepsOld) {
      discard(ddl, database, stagedName);
      return;
    }
    if (old == null) {
      publication("create").create();
      return;
    }
    String oldName = temporaryName(name, "replaced");
    publication("replace").replace(oldName);
    SparkCaches.refresh(old);
    discard(ddl, database, oldName);
  }

  private Publication publication(String verb) {
    return new Publication(
        Transports.of(source),
        source,
        name,
        verb + " the table " + name(),
        table -> discard(ddl, database, table));
  }

  /** Safe after a rename whose outcome is unknown: if that ran, the staged name is gone. */
  @Override
  public void abortStagedChanges() {
    discard(ddl, database, stagedName);
  }

  @Override
  public String name() {
    return database + "." + name;
  }

  @Override
  @SuppressWarnings("deprecation") // Its successor, Column, changes between Spark versions.
  public StructType schema() {
    return new StructType(
        Arrays.stream(staged.schema().fields())
            .map(definition::asFilled)
            .toArray(StructField[]::new));
  }

  @Override
  public Set<TableCapability> capabilities() {
    return staged.capabilities();
  }

  @Override
  public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
    ForeignOptions options = new ForeignOptions(info.options().asCaseSensitiveMap());
    if (old != null) {
      options.checkFullOverwrite(old);
      keepsOld = options.truncate();
    }
    if (keepsOld) {
      SupportsWrite kept = writable.apply(load.apply(name));
      return new Settled(((SupportsTruncate) kept.newWriteBuilder(info)).truncate());
    }
    options.checkNewTable();
    return new Settled(((SupportsStaging) staged.newWriteBuilder(info)).staged());
  }

  /** Some Sparks append to a replacement table and others overwrite it, to the same end. */
  private record Settled(WriteBuilder builder) implements SupportsTruncate {
    @Override
    public WriteBuilder truncate() {
      return builder;
    }

    @Override
    public Write build() {
      return builder.build();
    }
  }

  private static void checkReplaceable(LoadedTable old) {
    if (old.table().isView()) {
      throw new UnsupportedException("Cannot replace " + old.qualifiedName() + ": it is a view.");
    }
    // Foreign keys follow a table through a rename, so they would go on naming the old one.

    List<String> children = Transports.of(old).foreignKeyChildren(old, old.endpoint().now());
    if (!children.isEmpty()) {
      throw new ForeignKeyException(
          "Cannot replace %s: foreign keys of %s refer to it; drop those first."
              .formatted(old.qualifiedName(), String.join(", ", children)));
    }
  }

  /** The statement's outcome is settled by now, and a table left over must not hide it. */
  private static void discard(Ddl ddl, String database, String table) {
    try {
      ddl.run(
          "drop " + database + "." + table,
          () -> "DROP TABLE IF EXISTS " + SqlText.name(database, table));
    } catch (RuntimeException e) {
      LOG.warn("The table {}.{} is left over; drop it in TiDB.", database, table, e);
    }
  }

  private static String temporaryName(String name, String role) {
    return "%s_%s_%s"
        .formatted(
            name.substring(0, Math.min(name.length(), KEPT_CHARACTERS)),
            role,
            UUID.randomUUID().toString().substring(0, 8));
  }
}
