package dev.tidbspark.api;

import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.util.Iterator;

/** Reads from {@code mysql.tidb} whether keys hold strings as sort keys or as plain bytes. */
final class CollationSwitch {
  private static final Datum NAME = Datum.Bytes.of("new_collation_enabled");
  private static final Datum ON = Datum.Bytes.of("True");

  private CollationSwitch() {}

  static boolean read(KvClient kv, Schemas schemas) {
    long now = kv.timestamp();
    DatabaseInfo system = schemas.database("mysql", now);
    TableInfo table = system == null ? null : schemas.table(system, "tidb", now);
    ColumnInfo name = table == null ? null : table.column("VARIABLE_NAME");
    ColumnInfo value = table == null ? null : table.column("VARIABLE_VALUE");
    if (table == null || name == null || value == null) {
      throw new UnsupportedException(
          "The cluster has no mysql.tidb table; start a TiDB server on it first.");
    }
    // Were the switch off, a sort key would be the name itself, which this codec reads alike.
    TableCodec codec = TableCodec.of(table, true, 2);
    Iterator<KeyValue> rows =
        kv.snapshot(now).scan(KeyRange.prefix(TableKeys.recordPrefix(table.id())));
    while (rows.hasNext()) {
      KeyValue pair = rows.next();
      Datum[] row = codec.decodeRow(pair.key(), pair.value());
      if (row[name.offset()].equals(NAME)) {
        return row[value.offset()].equals(ON);
      }
    }
    return false;
  }
}
