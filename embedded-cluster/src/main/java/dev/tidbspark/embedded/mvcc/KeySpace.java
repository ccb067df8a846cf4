package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb.Context;
import org.tikv.kvproto.Kvrpcpb.LockInfo;

/**
 * All keys of the cluster. Stores share it. Its monitor makes commands atomic: each command that
 * writes holds it from its first check to its last change.
 */
public final class KeySpace {
  private final NavigableMap<byte[], Cell> cells = new ConcurrentSkipListMap<>(Bytes.ORDER);
  private final List<LockWatcher> watchers = new CopyOnWriteArrayList<>();
  private long maxReadTs;

  /** Timestamps are unsigned on the wire, where all ones means "latest". */
  public static long comparable(long wireTs) {
    return wireTs < 0 ? Long.MAX_VALUE : wireTs;
  }

  public void watch(LockWatcher watcher) {
    watchers.add(watcher);
  }

  /** Tries a command on a copy of the keys that it acts on. What it throws is thrown. */
  public boolean wouldChange(List<byte[]> keys, Function<KeySpace, ?> command) {
    KeySpace draft = new KeySpace();
    List<Cell> before;
    synchronized (this) {
      before = keys.stream().map(key -> cell(key).copy()).toList();
    }
    for (int i = 0; i < keys.size(); i++) {
      draft.cells.put(keys.get(i), before.get(i).copy());
    }
    var unused = command.apply(draft);
    for (int i = 0; i < keys.size(); i++) {
      if (!before.get(i).isSameAs(draft.cell(keys.get(i)))) {
        return true;
      }
    }
    return false;
  }

  public Snapshot snapshot(long ts, Context context) {
    noteRead(ts);
    return new Snapshot(this, comparable(ts), context);
  }

  /**
   * Every transaction's locks with a start at or below {@code maxTs}; a limit of 0 is none. A
   * shared lock is one entry, of which each owner counts towards the limit.
   */
  public List<LockInfo> locks(byte[] start, byte[] end, long maxTs, int limit) {
    List<LockInfo> locks = new ArrayList<>();
    long room = limit == 0 ? Long.MAX_VALUE : Integer.toUnsignedLong(limit);
    for (Map.Entry<byte[], Cell> entry : range(start, end).entrySet()) {
      Cell cell = entry.getValue();
      Lock lock = cell.lock();
      if (lock != null && lock.startTs() <= comparable(maxTs)) {
        locks.add(lock.describe(entry.getKey()));
        room--;
      } else if (cell.isShared()) {
        List<Lock> shares =
            cell.locks().stream()
                .filter(share -> share.startTs() <= comparable(maxTs))
                .limit(room)
                .toList();
        if (!shares.isEmpty()) {
          locks.add(SharedLocks.describe(entry.getKey(), shares));
          room -= shares.size();
        }
      }
      if (room == 0) {
        break;
      }
    }
    return locks;
  }

  /** How many Put and Delete locks the range has. */
  public long countValueLocks(byte[] start, byte[] end) {
    return range(start, end).values().stream()
        .map(Cell::lock)
        .filter(lock -> lock != null && lock.changesValue())
        .count();
  }

  /** Each key of the range in order, with the bytes of its locks and versions. */
  public List<Map.Entry<byte[], Long>> sizes(byte[] start, byte[] end) {
    List<Map.Entry<byte[], Long>> sizes = new ArrayList<>();
    range(start, end).forEach((key, cell) -> sizes.add(Map.entry(key, cell.bytes())));
    return sizes;
  }

  /** Drops old versions. Nothing stops a later read below the safe point, as in TiKV. */
  public synchronized void collect(long safePoint) {
    cells.values().removeIf(cell -> cell.collect(safePoint));
  }

  /** Removes a range with its history and locks, as GC does for a dropped table. */
  public synchronized void destroy(byte[] start, byte[] end) {
    for (Cell cell : range(start, end).values()) {
      cell.locks().forEach(lock -> cell.unlock(lock.startTs()));
    }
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
    Cell fresh = new Cell(key, watchers);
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
