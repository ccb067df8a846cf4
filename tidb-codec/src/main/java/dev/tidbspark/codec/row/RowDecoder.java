package dev.tidbspark.codec.row;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.LocalDate;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads a table's records whole. Not thread-safe. */
public final class RowDecoder {
  private final TableInfo table;
  private final LocalDate today;
  private final List<ColumnInfo> handleColumns;
  private final Map<Long, ColumnInfo> storedById = new HashMap<>();
  private final @Nullable Datum[] originDefaults;

  public RowDecoder(TableInfo table, LocalDate today) {
    this.table = table;
    this.today = today;
    handleColumns = table.handleParts().stream().map(table::column).toList();
    originDefaults = new Datum[table.columns().size()];
    for (ColumnInfo column : table.columns()) {
      // MODIFY COLUMN can leave a virtual column in a row, but TiDB does not read it from there.
      if (column.isPublic() && !column.isVirtual()) {
        storedById.put(column.id(), column);
      }
    }
  }

  /** The row by column offset. Virtual and non-public columns are NULL. */
  public Datum[] decode(byte[] recordKey, byte[] value) {
    Datum[] row = new Datum[originDefaults.length];
    readHandle(recordKey, row);
    // The value has a key column whenever the key lost some of it, so the value comes second.
    RowValues.read(new ByteReader(value), storedById, row);
    for (int offset = 0; offset < row.length; offset++) {
      if (row[offset] == null) {
        row[offset] = originDefault(offset);
      }
    }
    return row;
  }

  private void readHandle(byte[] recordKey, Datum[] row) {
    if (table.pkIsHandle()) {
      ColumnInfo column = handleColumns.get(0);
      long handle = TableKeys.intHandle(recordKey);
      row[column.offset()] =
          column.type().unsigned() ? new Datum.UInt(handle) : new Datum.Int(handle);
    } else if (table.isCommonHandle()) {
      ByteReader in = new ByteReader(recordKey, TableKeys.RECORD_PREFIX_LENGTH, recordKey.length);
      for (ColumnInfo column : handleColumns) {
        row[column.offset()] = KeyDatums.decode(in, column.type());
      }
    }
  }

  private Datum originDefault(int offset) {
    Datum known = originDefaults[offset];
    if (known == null) {
      ColumnInfo column = table.columns().get(offset);
      known =
          storedById.containsKey(column.id())
              ? Conversions.originDefault(column, today)
              : Datum.NULL;
      originDefaults[offset] = known;
    }
    return known;
  }
}
