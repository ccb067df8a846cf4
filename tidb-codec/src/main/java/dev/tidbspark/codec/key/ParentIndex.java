package dev.tidbspark.codec.key;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where TiDB looks for the parent row of a foreign key.
 *
 * @param whole whether a child's values make a whole key, and not only the start of some
 */
public record ParentIndex(long tableId, Kind kind, long indexId, boolean whole)
    implements Serializable {
  /** Which of the parent's keys hold the columns that are referred to. */
  public enum Kind {
    INTEGER_HANDLE,
    COMMON_HANDLE,
    INDEX
  }

  /** The integer handle, or else the first index that begins with the columns; null if none. */
  public static @Nullable ParentIndex of(TableInfo parent, List<String> columns) {
    if (parent.pkIsHandle() && beginsWith(parent, parent.handleParts(), columns)) {
      return new ParentIndex(parent.id(), Kind.INTEGER_HANDLE, 0, true);
    }
    for (IndexInfo index : parent.indexes()) {
      boolean clustered = index.primary() && parent.isCommonHandle();
      if ((clustered || parent.storedIndexes().contains(index))
          && index.unknownFeature() == null
          && beginsWith(parent, index.parts(), columns)) {
        boolean whole = index.unique() && index.parts().size() == columns.size();
        return new ParentIndex(
            parent.id(), clustered ? Kind.COMMON_HANDLE : Kind.INDEX, index.id(), whole);
      }
    }
    return null;
  }

  private static boolean beginsWith(
      TableInfo table, List<IndexInfo.Part> parts, List<String> columns) {
    if (parts.size() < columns.size()) {
      return false;
    }
    for (int i = 0; i < columns.size(); i++) {
      IndexInfo.Part part = parts.get(i);
      ColumnInfo column = table.column(part);
      if (!Names.same(column.name(), columns.get(i))
          || (part.hasPrefix() && part.prefixLength() < column.type().length())) {
        return false;
      }
    }
    return true;
  }

  /**
   * The key, or the start of the keys, that a child row needs; null if it needs none, because one
   * of its values is NULL.
   *
   * <p>As in TiDB the values are encoded by the child's types, so a DECIMAL of another precision
   * finds no parent. Nor would TiDB, when it deletes that parent, find the child.
   */
  public byte @Nullable [] keyFor(KeyColumn[] childColumns, Datum[] childRow) {
    for (KeyColumn column : childColumns) {
      if (childRow[column.offset()] == Datum.NULL) {
        return null;
      }
    }
    if (kind == Kind.INTEGER_HANDLE) {
      return TableKeys.recordKey(tableId, RecordKeyEncoder.intHandle(childColumns[0], childRow));
    }
    ByteWriter key =
        kind == Kind.INDEX
            ? TableKeys.indexPrefix(new ByteWriter(), tableId, indexId)
            : TableKeys.recordPrefix(new ByteWriter(), tableId);
    for (KeyColumn column : childColumns) {
      column.encode(key, childRow[column.offset()]);
    }
    return kind == Kind.COMMON_HANDLE && whole ? RecordKeyEncoder.padded(key) : key.toArray();
  }
}
