package dev.tidbspark.api;

import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;

/** Reads the small tables of {@code mysql} from TiKV, which takes no SQL port and no privilege. */
public final class SystemTable {
  private SystemTable() {}

  /** The given columns of every row as it is now; no rows if this TiDB lacks the table. */
  public static List<List<Datum>> rows(Cluster cluster, String name, String... columns) {
    KvClient kv = cluster.kv();
    long now = kv.timestamp();
    Schemas.Found found = cluster.schemas().find("mysql", name, now);
    return found == null ? List.of() : rows(kv, found.table(), now, columns);
  }

  static List<List<Datum>> rows(KvClient kv, TableInfo table, long ts, String... columns) {
    int[] offsets = Arrays.stream(columns).mapToInt(name -> offset(table, name)).toArray();
    // With old collations a sort key is the text itself, which this codec reads alike.
    TableCodec codec = TableCodec.of(table, true, 2);
    List<List<Datum>> rows = new ArrayList<>();
    Iterator<KeyValue> pairs =
        kv.snapshot(ts).scan(KeyRange.prefix(TableKeys.recordPrefix(table.id())));
    while (pairs.hasNext()) {
      KeyValue pair = pairs.next();
      Datum[] row = codec.decodeRow(pair.key(), pair.value());
      rows.add(Arrays.stream(offsets).mapToObj(offset -> row[offset]).toList());
    }
    return rows;
  }

  static int offset(TableInfo table, String columnName) {
    ColumnInfo column = table.column(columnName);
    if (column == null) {
      throw new UnsupportedException(
          "This release of TiDB is not supported: mysql.%s has no column %s."
              .formatted(table.name(), columnName));
    }
    return column.offset();
  }
}
