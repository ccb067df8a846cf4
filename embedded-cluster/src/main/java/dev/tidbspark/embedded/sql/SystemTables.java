package dev.tidbspark.embedded.sql;

import dev.tidbspark.embedded.sql.Schema.Action;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashMap;
import java.util.Map;

/** The databases of a new cluster, and the tables of {@code mysql} that the connector reads. */
final class SystemTables {
  private static final long MYSQL = 1;
  private static final long GLOBAL_VARIABLES = 16;
  private static final long TIDB = 18;
  private static final long STATS_META = 22;

  /** Far above the ids in the recordings, which keep theirs when they are loaded. */
  private static final long FIRST_ID = 1_000_000;

  private static final String NAME_AND_VALUE =
      "(VARIABLE_NAME VARCHAR(64) NOT NULL PRIMARY KEY NONCLUSTERED, VARIABLE_VALUE VARCHAR(1024)";

  private record Statistics(long rowId, long version, long count, long modified) {}

  private final Map<Long, Statistics> statistics = new HashMap<>();

  /** The row id of each stored global variable. */
  private final Map<String, Long> variableRows = new HashMap<>();

  private final boolean newCollations;
  private long lastVariableRow;

  SystemTables(boolean newCollations) {
    this.newCollations = newCollations;
  }

  void bootstrap(Session session) {
    Schema schema = session.schema();
    schema.put(Keys.metaString("BootstrapKey"), Keys.text("220"));
    schema.put(Keys.metaString("NextGlobalID"), Keys.text(Long.toString(FIRST_ID)));
    schema.putDatabase(Ddl.newDatabase(MYSQL, "mysql"), Action.CREATE_DATABASE);
    schema.putDatabase(Ddl.newDatabase(2, "test"), Action.CREATE_DATABASE);
    create(session, GLOBAL_VARIABLES, "GLOBAL_VARIABLES", NAME_AND_VALUE + ")");
    create(session, TIDB, "tidb", NAME_AND_VALUE + ", COMMENT VARCHAR(1024))");
    create(
        session,
        STATS_META,
        "stats_meta",
        "(version BIGINT UNSIGNED NOT NULL, table_id BIGINT NOT NULL,"
            + " modify_count BIGINT NOT NULL DEFAULT 0, count BIGINT UNSIGNED NOT NULL DEFAULT 0,"
            + " INDEX idx_ver (version), UNIQUE INDEX tbl (table_id))");
    storeGlobalVariable(schema, "tidb_row_format_version", "2");
    // As on an upgraded cluster, the other switch has no row until it is first set.
    storeGlobalVariable(schema, "tidb_super_read_only", "OFF");
    putVariable(schema, TIDB, 1, "system_tz", "UTC");
    putVariable(schema, TIDB, 2, "new_collation_enabled", newCollations ? "True" : "False");
  }

  /** TiDB does this by REPLACE, so the row gets a new id. */
  void storeGlobalVariable(Schema schema, String name, String value) {
    Long old = variableRows.put(name, ++lastVariableRow);
    if (old != null) {
      schema.put(Keys.join(Keys.records(GLOBAL_VARIABLES), Keys.signed(old)), null);
    }
    putVariable(schema, GLOBAL_VARIABLES, lastVariableRow, name, value);
  }

  /** Adds to a table's row of {@code mysql.stats_meta}. */
  void addToStatistics(Schema schema, long version, long tableId, long delta, long modified) {
    Statistics old =
        statistics.getOrDefault(tableId, new Statistics(statistics.size() + 1, 0, 0, 0));
    Statistics now =
        new Statistics(old.rowId, version, Math.max(0, old.count + delta), old.modified + modified);
    statistics.put(tableId, now);
    schema.put(
        Keys.join(Keys.records(STATS_META), Keys.signed(now.rowId)),
        row(integer(version), integer(tableId), integer(now.modified), integer(now.count)));
    schema.put(versionEntry(old), null);
    schema.put(versionEntry(now), Keys.text("0"));
    schema.put(indexKey(STATS_META, 2, 3, Keys.signed(tableId)), Keys.unsigned(now.rowId));
  }

  private static byte[] versionEntry(Statistics row) {
    byte[] key = indexKey(STATS_META, 1, 4, Keys.unsigned(row.version));
    return Keys.join(key, new byte[] {3}, Keys.signed(row.rowId));
  }

  private static void create(Session session, long id, String name, String definition) {
    Table table = Table.empty(session.schema().database("mysql"), id, name);
    new CreateTable(new Tokens(definition, ""), table, session, "mysql").parse();
    session.schema().putTable(table, Action.CREATE_TABLE);
  }

  private void putVariable(Schema schema, long table, long rowId, String name, String value) {
    byte[] record = Keys.join(Keys.records(table), Keys.signed(rowId));
    schema.put(record, row(Keys.text(name), Keys.text(value)));
    byte[] handle = Keys.unsigned(rowId);
    schema.put(
        indexKey(table, 1, 1, Keys.padded(name)),
        newCollations ? Keys.join(new byte[] {8}, row(Keys.text(name)), handle) : handle);
  }

  private static byte[] indexKey(long table, long index, int datumFlag, byte[] datum) {
    return Keys.join(
        Keys.table(table),
        Keys.text("_i"),
        Keys.signed(index),
        new byte[] {(byte) datumFlag},
        datum);
  }

  private static byte[] integer(long value) {
    return Keys.unsigned(Long.reverseBytes(value));
  }

  /** A row in format 2 whose columns have the ids 1, 2 and so on. */
  private static byte[] row(byte[]... values) {
    ByteBuffer header = ByteBuffer.allocate(6 + 3 * values.length).order(ByteOrder.LITTLE_ENDIAN);
    header.putShort((short) 0x80).putShort((short) values.length).putShort((short) 0);
    for (int id = 1; id <= values.length; id++) {
      header.put((byte) id);
    }
    int end = 0;
    for (byte[] value : values) {
      end += value.length;
      header.putShort((short) end);
    }
    return Keys.join(header.array(), Keys.join(values));
  }
}
