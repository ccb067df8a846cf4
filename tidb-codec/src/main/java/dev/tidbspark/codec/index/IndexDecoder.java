package dev.tidbspark.codec.index;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.row.RowValues;
import dev.tidbspark.codec.value.Datum;
import java.util.HashMap;
import java.util.Map;

/** Reads the entries of a table's indexes. */
public final class IndexDecoder {
  private final TableInfo table;
  private final boolean newCollations;

  public IndexDecoder(TableInfo table, boolean newCollations) {
    this.table = table;
    this.newCollations = newCollations;
  }

  public IndexInfo indexOf(byte[] key) {
    long id = TableKeys.indexId(key);
    for (IndexInfo index : table.indexes()) {
      if (index.id() == id) {
        return index;
      }
    }
    throw new CodecException("`" + table.name() + "` has no index with the id " + id);
  }

  /** The key of the row that an entry stands for. */
  public byte[] recordKey(byte[] key, byte[] value) {
    IndexInfo index = indexOf(key);
    IndexValues segments = IndexValues.parse(value);
    Long partitionId = segments.partitionId();
    if (index.global() && partitionId == null) {
      throw ByteReader.damaged("an entry of a global index names no partition");
    }
    ByteWriter recordKey = new ByteWriter();
    TableKeys.recordPrefix(
        recordKey, partitionId != null ? partitionId : TableKeys.physicalId(key));

    ByteReader rest = new ByteReader(key, TableKeys.INDEX_PREFIX_LENGTH, key.length);
    for (int i = 0; i < index.parts().size(); i++) {
      KeyDatums.skip(rest);
    }
    byte[] commonHandle = segments.commonHandle();
    Long intHandle = segments.intHandle();
    if (table.isCommonHandle() && rest.hasRemaining()) {
      recordKey.put(key, rest.position(), rest.remaining());
    } else if (table.isCommonHandle() && commonHandle != null) {
      recordKey.put(commonHandle);
    } else if (rest.remaining() == 9 && rest.u8() == KeyDatums.INT_FLAG) {
      recordKey.i64(rest.i64());
    } else if (!table.isCommonHandle() && !rest.hasRemaining() && intHandle != null) {
      recordKey.i64(intHandle);
    } else {
      throw ByteReader.damaged("an entry of the index `" + index.name() + "` has no handle");
    }
    return recordKey.toArray();
  }

  /**
   * The indexed values by column offset, cut to their prefixes, with text and not its sort key.
   * Trailing spaces that the collation ignores may be missing. Other columns are Java nulls.
   */
  public Datum[] indexedValues(byte[] key, byte[] value) {
    Datum[] row = new Datum[table.columns().size()];
    Map<Long, ColumnInfo> onlyInValue = new HashMap<>();
    ByteReader in = new ByteReader(key, TableKeys.INDEX_PREFIX_LENGTH, key.length);
    for (IndexInfo.Part part : indexOf(key).parts()) {
      ColumnInfo column = table.column(part);
      row[part.offset()] = KeyDatums.decode(in, column.type());
      if (column.type().isText() && !Collation.of(column.type(), newCollations).keepsBytes()) {
        onlyInValue.put(column.id(), column);
      }
    }
    byte[] restored = IndexValues.parse(value).restoredData();
    if (restored != null) {
      RowValues.read(new ByteReader(restored), onlyInValue, row);
    }
    return row;
  }
}
