package dev.tidbspark.read.task;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.kv.CoprocessorStream;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.read.dag.DagResponse;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs one request over a series of slices, and gives the pages in order. */
public final class Pages implements AutoCloseable {
  private final Snapshot snapshot;
  private final Fetch fetch;
  private final SliceSource slices;
  private final int inFlight;
  private final Deque<Open> open = new ArrayDeque<>();
  private Usage used = Usage.NONE;

  /** Where the slices come from. */
  interface SliceSource {
    @Nullable Slice next();

    default Usage usage() {
      return Usage.NONE;
    }

    default void close() {}
  }

  private record Open(long physicalId, CoprocessorStream stream) {}

  /** Up to {@code inFlight} slices have a request under way at once. */
  Pages(Snapshot snapshot, Fetch fetch, SliceSource slices, int inFlight) {
    this.snapshot = snapshot;
    this.fetch = fetch;
    this.slices = slices;
    this.inFlight = inFlight;
  }

  public static Pages of(Snapshot snapshot, Fetch fetch, List<Slice> slices) {
    Iterator<Slice> rest = slices.iterator();
    int inFlight = fetch.paging().prefetch() ? 2 : 1;
    return new Pages(snapshot, fetch, () -> rest.hasNext() ? rest.next() : null, inFlight);
  }

  /** The next page, which may have no rows, or null after the last. */
  public @Nullable Page next() {
    for (openMore(); !open.isEmpty(); openMore()) {
      Open first = open.getFirst();
      ByteBuffer bytes = first.stream.next();
      if (bytes != null) {
        DagResponse response = DagResponse.parse(bytes);
        used = used.plus(Usage.ofKeys(response.keysScanned()));
        return new Page(first.physicalId, response, fetch.request().types());
      }
      retireFirst();
    }
    return null;
  }

  /** The rows of the next page, or null after the last. This is for small answers. */
  public @Nullable List<Datum[]> nextRows() {
    Page page = next();
    if (page == null) {
      return null;
    }
    List<Datum[]> rows = new ArrayList<>();
    for (int position = 0; position < page.chunkCount(); position++) {
      ChunkColumn[] chunk = page.chunk(position);
      for (int row = 0; row < chunk[0].rowCount(); row++) {
        int current = row;
        rows.add(Arrays.stream(chunk).map(column -> column.datum(current)).toArray(Datum[]::new));
      }
    }
    return rows;
  }

  Usage usage() {
    return open.stream()
        .map(next -> Usage.of(next.stream.stats()))
        .reduce(used.plus(slices.usage()), Usage::plus);
  }

  @Override
  public void close() {
    while (!open.isEmpty()) {
      retireFirst();
    }
    slices.close();
  }

  private void openMore() {
    while (open.size() < inFlight) {
      Slice slice = slices.next();
      if (slice == null) {
        return;
      }
      byte[] request = fetch.request().encode(slice.physicalId());
      open.add(
          new Open(
              slice.physicalId(), snapshot.coprocess(request, slice.ranges(), fetch.paging())));
    }
  }

  private void retireFirst() {
    CoprocessorStream stream = open.removeFirst().stream;
    stream.close();
    used = used.plus(Usage.of(stream.stats()));
  }
}
