package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.ColumnInfo;
import com.pingcap.tidb.tipb.TableScan;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes a table's rows: from the value first, then the key, then the column's default. */
final class RecordDecoder implements PairDecoder {
  private static final int PRIMARY_COLUMNS_FIELD = 4;
  private static final int PREFIX_COLUMNS_FIELD = 7;
  private static final int NOT_NULL_FLAG = 1;

  private final List<ColumnInfo> columns;
  private final List<Type> schema;
  private final List<Long> primaryIds;
  private final boolean readsValue;

  RecordDecoder(TableScan scan) {
    columns = scan.getColumnsList();
    schema = columns.stream().map(Type::of).toList();
    primaryIds = PairDecoder.newerField(scan, PRIMARY_COLUMNS_FIELD);
    List<Long> prefixIds = PairDecoder.newerField(scan, PREFIX_COLUMNS_FIELD);
    // TiKV trusts the request here: a wrong collation or prefix list yields sort keys or cut text.
    readsValue =
        columns.stream()
            .filter(column -> !column.getPkHandle())
            .anyMatch(
                column ->
                    !primaryIds.contains(column.getColumnId())
                        || prefixIds.contains(column.getColumnId())
                        || Type.of(column).needsRestoredData());
    List<Long> ids =
        columns.stream()
            .filter(column -> !column.getPkHandle())
            .map(ColumnInfo::getColumnId)
            .toList();
    if (ids.stream().distinct().count() < ids.size()) {
      throw new CoprocessorException("A column is listed twice; TiKV would fill in only the last");
    }
  }

  @Override
  public List<Type> schema() {
    return schema;
  }

  @Override
  public boolean readsPoints() {
    return primaryIds.isEmpty();
  }

  @Override
  public @Nullable Object[] decode(byte[] key, byte[] value) {
    StoredRow stored = StoredRow.of(readsValue ? value : new byte[0]);
    @Nullable Object[] row = new Object[columns.size()];
    for (int i = 0; i < row.length; i++) {
      row[i] = column(columns.get(i), schema.get(i), stored, key);
    }
    return row;
  }

  private @Nullable Object column(ColumnInfo column, Type type, StoredRow stored, byte[] key) {
    ByteBuffer handle = PairDecoder.afterPrefix(key, 'r');
    long id = column.getColumnId();
    if (column.getPkHandle()) {
      if (type.kind() != Kind.INT) {
        throw new CoprocessorException("An integer handle cannot be read as " + type.kind());
      }
      return Datums.signed(handle);
    }
    if (id == PHYSICAL_TABLE_ID_COLUMN) {
      return PairDecoder.tableId(key);
    }
    if (stored.has(id)) {
      return stored.get(id, type);
    }
    int position = primaryIds.indexOf(id);
    if (position >= 0) {
      for (int i = 0; i < position; i++) {
        var unused = Datums.read(handle);
      }
      return Datums.read(handle, type);
    }
    if (!column.getDefaultVal().isEmpty()) {
      return Datums.read(column.getDefaultVal().asReadOnlyByteBuffer(), type);
    }
    if ((column.getFlag() & NOT_NULL_FLAG) != 0) {
      throw new CoprocessorException("Data is corrupted, missing data for NOT NULL column " + id);
    }
    return null;
  }
}
