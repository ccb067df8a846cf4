package dev.tidbspark.read.task;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.Chunks;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.read.dag.DagResponse;
import java.util.List;

/** One answer from the store, as chunks of rows that are decoded when asked for. */
public record Page(long physicalId, DagResponse response, List<FieldType> types) {
  public int chunkCount() {
    return response.spans().size();
  }

  public ChunkColumn[] chunk(int position) {
    DagResponse.Span span = response.spans().get(position);
    int end = span.offset() + span.length();
    return response.columnar()
        ? Chunks.decode(response.bytes(), span.offset(), end, types)
        : Chunks.fromDatumRows(response.bytes(), span.offset(), end, types);
  }
}
