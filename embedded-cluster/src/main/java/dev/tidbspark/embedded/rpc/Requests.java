package dev.tidbspark.embedded.rpc;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/** What clients have asked of the cluster, faults or not. Direct access is not counted. */
public final class Requests {
  private final AtomicLong sortKeyBytesKept = new AtomicLong();
  private final AtomicLongArray counts = new AtomicLongArray(Rpc.values().length);
  private final AtomicLong pairsScanned = new AtomicLong();
  private final List<Recording> recordings = new CopyOnWriteArrayList<>();

  /** Calls since the cluster started. */
  @SuppressWarnings("EnumOrdinal")
  public long count(Rpc rpc) {
    return counts.get(rpc.ordinal());
  }

  /** Rows and index entries that the coprocessor has read since the cluster started. */
  public long pairsScanned() {
    return pairsScanned.get();
  }

  /** The bytes of computed sort keys that TiKV would have held, summed over all top-Ns. */
  public long sortKeyBytesKept() {
    return sortKeyBytesKept.get();
  }

  public void addSortKeyBytesKept(long bytes) {
    sortKeyBytesKept.addAndGet(bytes);
  }

  public void addPairsScanned(long pairs) {
    pairsScanned.addAndGet(pairs);
  }

  /** Keeps every call from now until the recording is closed. */
  public Recording record() {
    Recording recording = new Recording();
    recordings.add(recording);
    return recording;
  }

  @SuppressWarnings("EnumOrdinal")
  void add(Call call) {
    counts.incrementAndGet(call.rpc().ordinal());
    recordings.forEach(recording -> recording.add(call));
  }

  /** The calls of a stretch of time, in order of arrival. */
  public final class Recording implements AutoCloseable {
    private final List<Call> calls = new ArrayList<>();
    private final long pairsAtStart = pairsScanned.get();

    private Recording() {}

    public synchronized List<Call> calls() {
      return List.copyOf(calls);
    }

    public List<Call> calls(Rpc rpc) {
      return calls().stream().filter(call -> call.rpc() == rpc).toList();
    }

    public int count(Rpc rpc) {
      return calls(rpc).size();
    }

    /** Rows and index entries that the coprocessor has read since the recording began. */
    public long pairsScanned() {
      return pairsScanned.get() - pairsAtStart;
    }

    private synchronized void add(Call call) {
      calls.add(call);
    }

    @Override
    public void close() {
      recordings.remove(this);
    }
  }
}
