package dev.tidbspark.codec.index;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.IndexSink;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.key.KeyColumn;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Makes one index's entries. Not thread-safe. */
public final class IndexEncoder {
  /** TiKV takes an empty value for a deletion, so an entry with nothing to say says this. */
  private static final byte[] NOTHING = {'0'};

  private static final int HANDLE_START = TableKeys.RECORD_PREFIX_LENGTH;

  private final IndexInfo index;
  private final long tableId;
  private final boolean commonHandle;
  private final boolean version1;
  private final KeyColumn[] columns;
  private final @Nullable KeyColumn arrayColumn;
  private final RestoredData restored;
  private final ByteWriter buffer = new ByteWriter();

  public IndexEncoder(TableInfo table, IndexInfo index, boolean newCollations) {
    if (index.unknownFeature() != null) {
      throw new CodecException(index.unknownFeature() + ", which is not supported");
    }
    this.index = index;
    tableId = table.id();
    commonHandle = table.isCommonHandle();
    version1 = IndexValues.isVersion1(table);
    columns = KeyColumn.of(table, index.parts(), newCollations);
    arrayColumn =
        Arrays.stream(columns).filter(key -> key.column().type().array()).findFirst().orElse(null);
    restored = new RestoredData(table, index, newCollations);
  }

  public void encode(long physicalId, Datum[] row, byte[] recordKey, IndexSink sink) {
    if (arrayColumn == null) {
      entry(physicalId, row, recordKey, sink);
      return;
    }
    Datum[] withElement = row.clone();
    for (Datum element : ArrayElements.distinct(arrayColumn, row[arrayColumn.offset()])) {
      withElement[arrayColumn.offset()] = element;
      entry(physicalId, withElement, recordKey, sink);
    }
  }

  private void entry(long physicalId, Datum[] row, byte[] recordKey, IndexSink sink) {
    TableKeys.indexPrefix(buffer.reset(), index.global() ? tableId : physicalId, index.id());
    boolean distinct = index.unique();
    KeyColumn longest = columns[0];
    int longestSize = 0;
    for (KeyColumn column : columns) {
      Datum value = row[column.offset()];
      distinct &= value != Datum.NULL;
      int start = buffer.size();
      column.encode(buffer, value);
      if (buffer.size() - start > longestSize) {
        longest = column;
        longestSize = buffer.size() - start;
      }
    }
    if (!distinct) {
      if (!commonHandle) {
        buffer.put(KeyDatums.INT_FLAG);
      }
      buffer.put(recordKey, HANDLE_START, recordKey.length - HANDLE_START);
    }
    longest.checkLength(buffer, row[longest.offset()]);
    byte[] key = buffer.toArray();
    sink.accept(index, key, value(physicalId, row, recordKey, distinct), distinct);
  }

  private byte[] value(long physicalId, Datum[] row, byte[] recordKey, boolean distinct) {
    ByteWriter value = buffer.reset();
    if (!version1 && !index.global() && restored.isEmpty() && !(commonHandle && distinct)) {
      return distinct ? value.u64(TableKeys.intHandle(recordKey)).toArray() : NOTHING;
    }
    value.put(0);
    if (version1) {
      value.put(IndexValues.VERSION_FLAG).put(1);
    }
    if (commonHandle && distinct) {
      int length = recordKey.length - HANDLE_START;
      value.put(IndexValues.COMMON_HANDLE_FLAG).bigEndian(length, 2);
      value.put(recordKey, HANDLE_START, length);
    }
    if (index.global()) {
      value.put(IndexValues.PARTITION_FLAG).i64(physicalId);
    }
    restored.append(value, row);
    int tailStart = value.size();
    if (!commonHandle && distinct) {
      value.u64(TableKeys.intHandle(recordKey));
    } else if (!version1) {
      value.zeros(Math.max(0, IndexValues.SHORTEST_WITH_SEGMENTS - value.size()));
    }
    value.array()[0] = (byte) (value.size() - tailStart);
    return value.toArray();
  }
}
