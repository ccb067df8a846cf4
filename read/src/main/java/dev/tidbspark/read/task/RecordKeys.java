package dev.tidbspark.read.task;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.key.RecordKeyEncoder;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.read.dag.Dag;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Makes the keys of rows from their handle's columns, since the store never returns a key. */
public final class RecordKeys {
  private final List<ColumnInfo> handle;
  private final int[] positions;
  private final @Nullable RecordKeyEncoder encoder;
  private final Datum[] row;

  /** The chunks to come have the {@code fetched} columns, among them the handle's. */
  public RecordKeys(TableInfo table, boolean newCollations, List<ColumnInfo> fetched) {
    handle = Dag.handleColumns(table);
    positions = handle.stream().mapToInt(fetched::indexOf).toArray();
    encoder = table.isCommonHandle() ? new RecordKeyEncoder(table, newCollations) : null;
    row = new Datum[table.columns().size()];
    Arrays.fill(row, Datum.NULL);
  }

  public byte[] key(long physicalId, ChunkColumn[] chunk, int index) {
    if (encoder == null) {
      return TableKeys.recordKey(physicalId, chunk[positions[0]].getLong(index));
    }
    for (int part = 0; part < positions.length; part++) {
      row[handle.get(part).offset()] = chunk[positions[part]].datum(index);
    }
    return encoder.encode(physicalId, row, 0);
  }
}
