package dev.tidbspark.write.swap;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.Transport;
import dev.tidbspark.api.sql.Publication;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlSessions;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.OptionalLong;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The tables of a swap, all in its target's database. Each statement has a session of its own,
 * since hours can lie between two.
 */
record SwapTables(Transport transport, LoadedTable target) {
  private static final Logger LOG = LoggerFactory.getLogger(SwapTables.class);
  private static final int KEPT_CHARACTERS = 24;

  String database() {
    return target.database().name();
  }

  String targetName() {
    return target.table().name();
  }

  /** Begins the names of the tables that hold nothing but a swap's own copy of its input. */
  String scratchPrefix() {
    CRC32 hash = new CRC32();
    hash.update(Names.fold(targetName()).getBytes(StandardCharsets.UTF_8));
    return "%s_swap_%08x_".formatted(shortName(), hash.getValue());
  }

  /** For the rows that were replaced. No later swap drops a table of this name. */
  String replacedName(long ts) {
    return shortName() + "_replaced_" + ts;
  }

  private String shortName() {
    return targetName().substring(0, Math.min(targetName().length(), KEPT_CHARACTERS));
  }

  String sql(String table) {
    return SqlText.name(database(), table);
  }

  long now() {
    return target.endpoint().now();
  }

  @Nullable LoadedTable find(String table, long ts) {
    Schemas.Found found = transport.find(database(), table, ts);
    return found == null
        ? null
        : new LoadedTable(
            target.settings(),
            target.endpoint(),
            found.database(),
            found.table(),
            OptionalLong.empty());
  }

  LoadedTable require(String table, long ts) {
    LoadedTable found = find(table, ts);
    if (found == null) {
      throw new SchemaChangedException(
          table.equals(targetName())
              ? "it no longer exists"
              : "the table that was to replace it is gone, as when another swap of it has begun");
    }
    return found;
  }

  void execute(String purpose, String statement) {
    try (SqlPort port = SqlSessions.open(target)) {
      port.withoutTimeout().execute(purpose, statement);
    }
  }

  List<List<@Nullable String>> query(String purpose, String statement) {
    try (SqlPort port = SqlSessions.open(target)) {
      return port.query(purpose, statement);
    }
  }

  void rename(String from, String to) {
    execute("rename " + from, "RENAME TABLE " + sql(from) + " TO " + sql(to));
  }

  /** The rows were put in their partition by the same definition, so TiDB need not read them. */
  String exchanging(String table, String partition, String plain) {
    return "ALTER TABLE %s EXCHANGE PARTITION %s WITH TABLE %s WITHOUT VALIDATION"
        .formatted(sql(table), SqlText.name(partition), sql(plain));
  }

  /** Of the rows in the given table, in place of the target's. */
  Publication publication(String source) {
    return new Publication(
        transport,
        require(source, now()),
        targetName(),
        "put the new rows in place",
        this::discard);
  }

  /** Of two swaps of one table only one could be published, so the later one makes room. */
  void dropScratch() {
    transport.tableNames(target.database(), now()).stream()
        .filter(name -> name.startsWith(scratchPrefix()))
        .forEach(
            name -> {
              LOG.info("Dropping {}.{}, which an earlier swap has left", database(), name);
              discard(name);
            });
  }

  /** A table that is left over changes no outcome. */
  void discard(String table) {
    try {
      execute("drop " + table, "DROP TABLE IF EXISTS " + sql(table));
    } catch (TiDBException e) {
      LOG.warn("The table {}.{} is left over; drop it in TiDB. {}", database(), table, e.detail());
    }
  }
}
