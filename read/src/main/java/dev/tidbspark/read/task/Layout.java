package dev.tidbspark.read.task;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.read.vector.OutputColumn;
import java.io.Serializable;
import java.util.Iterator;
import java.util.List;

/** How the columns that the store returns become those that Spark asked for. */
public sealed interface Layout extends Serializable permits RowLayout, PartialLayout {
  List<OutputColumn> outputs();

  Shaper shaper(LoadedTable table);

  /** A layout at work in one task. */
  interface Shaper {
    /** Chunks whose columns are the outputs in order. With no outputs, any column will do. */
    Iterator<ChunkColumn[]> shape(long physicalId, ChunkColumn[] fetched);

    /** What a task gives when the store has given it nothing. */
    Iterator<ChunkColumn[]> whenEmpty();
  }
}
