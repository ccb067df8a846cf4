package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb.Context;
import org.tikv.kvproto.Kvrpcpb.LockInfo;

/**
 * All keys of the cluster. Stores share it, as if replication took no time. Its monitor stands for
 * TiKV's latches: each command that writes holds it from its first check to its last change.
 */
public final class KeySpace {
  private final NavigableMap<byte[], Cell> cells = new ConcurrentSkipListMap<>(Bytes.ORDER);
  private long maxReadTs;

  /** Timestamps are unsigned on the wire, where all ones means "latest". */
  public static long comparable(long wireTs) {
    return wireTs < 0 ? Long.MAX_VALUE : wireTs;
  }

  public Snapshot snapshot(long ts, Context context) {
    noteRead(ts);
    return new Snapshot(this, comparable(ts), context);
  }

  /** Every transaction's locks with a start at or below {@code maxTs}; a limit of 0 is none. */
  public List<LockInfo> locks(byte[] start, byte[] end, long maxTs, int limit) {
    List<LockInfo> locks = new ArrayList<>();
    for (Map.Entry<byte[], Cell> entry : range(start, end).entrySet()) {
      Lock lock = entry.getValue().lock();
      if (lock != null && lock.startTs() <= comparable(maxTs)) {
        locks.add(lock.describe(entry.getKey()));
        if (locks.size() == limit) {
          break;
        }
      }
    }
    return locks;
  }

  /** Drops old versions. Nothing stops a later read below the safe point, as in TiKV. */
  public synchronized void collect(long safePoint) {
    cells.values().removeIf(cell -> cell.collect(safePoint));
  }

  /** Removes a range with its history and locks, as GC does for a dropped table. */
  public synchronized void destroy(byte[] start, byte[] end) {
    range(start, end).clear();
  }

  /** An async commit must land above every read that has missed its locks. */
  synchronized void noteRead(long ts) {
    if (comparable(ts) != Long.MAX_VALUE) {
      maxReadTs = Math.max(maxReadTs, ts);
    }
  }

  synchronized long maxReadTs() {
    return maxReadTs;
  }

  @Nullable Cell find(byte[] key) {
    return cells.get(key);
  }

  Cell cell(byte[] key) {
    Cell fresh = new Cell();
    Cell existing = cells.putIfAbsent(key, fresh);
    return existing == null ? fresh : existing;
  }

  NavigableMap<byte[], Cell> range(byte[] start, byte[] end) {
    if (end.length == 0) {
      return cells.tailMap(start, true);
    }
    return Bytes.isBefore(start, end)
        ? cells.subMap(start, true, end, false)
        : Collections.emptyNavigableMap();
  }
}
