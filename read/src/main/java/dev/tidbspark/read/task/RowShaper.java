package dev.tidbspark.read.task;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.ColumnBuilder;
import dev.tidbspark.codec.insert.VirtualColumns;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.read.dag.Dialect;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Orders the fetched columns, and adds those that no row holds: its key and virtual columns. */
final class RowShaper implements Layout.Shaper {
  private final List<ColumnInfo> columns;
  private final List<ColumnInfo> fetched;
  private final int[] positions;
  private final @Nullable RecordKeys keys;
  private final @Nullable VirtualColumns virtual;
  private final Datum[] row;

  RowShaper(RowLayout layout, LoadedTable table) {
    columns = layout.columns();
    fetched = layout.fetched();
    positions = columns.stream().mapToInt(fetched::indexOf).toArray();
    keys =
        columns.contains(RowLayout.RECORD_KEY)
            ? new RecordKeys(table.table(), table.cluster().newCollations(), fetched)
            : null;
    virtual =
        columns.stream().anyMatch(ColumnInfo::isVirtual) ? virtualColumns(table, columns) : null;
    row = new Datum[table.table().columns().size()];
    Arrays.fill(row, Datum.NULL);
  }

  static VirtualColumns virtualColumns(LoadedTable table, List<ColumnInfo> wanted) {
    try {
      return VirtualColumns.of(
          table.table(),
          wanted.stream().filter(ColumnInfo::isVirtual).toList(),
          table.cluster().newCollations(),
          table.settings().sessionZone());
    } catch (CodecException e) {
      throw new UnsupportedException(
          "Could not read %s: %s; select its other columns, or read it through the SQL port."
              .formatted(table.qualifiedName(), e.getMessage()),
          e);
    }
  }

  @Override
  public Iterator<ChunkColumn[]> shape(long physicalId, ChunkColumn[] chunk) {
    if (columns.isEmpty()) {
      return Collections.singleton(chunk).iterator();
    }
    ChunkColumn[] shaped = new ChunkColumn[positions.length];
    for (int i = 0; i < positions.length; i++) {
      if (positions[i] >= 0) {
        shaped[i] = chunk[positions[i]];
      } else if (keys != null && !columns.get(i).isVirtual()) {
        shaped[i] = keyColumn(keys, physicalId, chunk);
      }
    }
    if (virtual != null) {
      computeVirtual(virtual, chunk, shaped);
    }
    return Collections.singleton(shaped).iterator();
  }

  @Override
  public Iterator<ChunkColumn[]> whenEmpty() {
    return Collections.emptyIterator();
  }

  private static ChunkColumn keyColumn(RecordKeys keys, long physicalId, ChunkColumn[] chunk) {
    ColumnBuilder column = new ColumnBuilder(RowLayout.RECORD_KEY.type());
    for (int index = 0; index < chunk[0].rowCount(); index++) {
      column.add(new Datum.Bytes(keys.key(physicalId, chunk, index)));
    }
    return column.build();
  }

  private void computeVirtual(VirtualColumns rules, ChunkColumn[] chunk, ChunkColumn[] shaped) {
    List<ColumnInfo> inputs = rules.inputs();
    int[] sources = inputs.stream().mapToInt(fetched::indexOf).toArray();
    List<ColumnInfo> wanted = columns.stream().filter(ColumnInfo::isVirtual).toList();
    List<ColumnBuilder> results =
        wanted.stream().map(column -> new ColumnBuilder(Dialect.declared(column))).toList();
    for (int index = 0; index < chunk[0].rowCount(); index++) {
      for (int i = 0; i < sources.length; i++) {
        row[inputs.get(i).offset()] = chunk[sources[i]].datum(index);
      }
      rules.compute(row);
      for (int i = 0; i < wanted.size(); i++) {
        results.get(i).add(row[wanted.get(i).offset()]);
      }
    }
    for (int i = 0; i < wanted.size(); i++) {
      shaped[columns.indexOf(wanted.get(i))] = results.get(i).build();
    }
  }
}
