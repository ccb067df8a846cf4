package dev.tidbspark.codec.key;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;

/** Makes a table's record keys, for any kind of handle. Not thread-safe. */
public final class RecordKeyEncoder {
  /** TiDB fills a shorter common handle with zeros, so that none looks like an integer one. */
  private static final int SHORTEST_COMMON_KEY = TableKeys.RECORD_PREFIX_LENGTH + 9;

  private final KeyColumn[] columns;
  private final boolean commonHandle;
  private final ByteWriter key = new ByteWriter();

  public RecordKeyEncoder(TableInfo table, boolean newCollations) {
    columns = KeyColumn.of(table, table.handleParts(), newCollations);
    commonHandle = table.isCommonHandle();
  }

  /** The row id counts only if the table has no clustered key. */
  public byte[] encode(long physicalId, Datum[] row, long rowId) {
    if (!commonHandle) {
      return TableKeys.recordKey(
          physicalId, columns.length == 0 ? rowId : intHandle(columns[0], row));
    }
    TableKeys.recordPrefix(key.reset(), physicalId);
    for (KeyColumn column : columns) {
      Datum value = notNull(column, row);
      column.encode(key, value);
      column.checkLength(key, value);
    }
    return padded(key);
  }

  static byte[] padded(ByteWriter key) {
    return key.zeros(Math.max(0, SHORTEST_COMMON_KEY - key.size())).toArray();
  }

  static long intHandle(KeyColumn column, Datum[] row) {
    Datum value = notNull(column, row);
    column.kind().require(value, column.column());
    return value instanceof Datum.UInt unsigned ? unsigned.bits() : ((Datum.Int) value).value();
  }

  private static Datum notNull(KeyColumn column, Datum[] row) {
    Datum value = row[column.offset()];
    if (value == Datum.NULL) {
      throw column.refuse(value, "it is part of the primary key");
    }
    return value;
  }
}
