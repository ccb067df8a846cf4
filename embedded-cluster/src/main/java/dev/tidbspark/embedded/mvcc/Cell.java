package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb.Op;

/**
 * One key's lock and history. Commands change it under the {@link KeySpace}'s monitor. Readers take
 * no monitor: they look at the lock first, and a commit adds its record before it unlocks, so they
 * always meet one of the two.
 */
final class Cell {
  private volatile @Nullable Lock lock;
  private volatile List<Write> newestFirst = List.of();

  @Nullable Lock lock() {
    return lock;
  }

  @Nullable Lock lockOf(long startTs) {
    Lock held = lock;
    return held != null && held.startTs() == startTs ? held : null;
  }

  void setLock(@Nullable Lock newLock) {
    lock = newLock;
  }

  List<Write> history() {
    return newestFirst;
  }

  @Nullable Write outcomeOf(long startTs) {
    for (Write write : newestFirst) {
      if (write.startTs() == startTs) {
        return write;
      }
      if (write.commitTs() < startTs) {
        break;
      }
    }
    return null;
  }

  byte @Nullable [] valueAt(long ts) {
    for (Write write : newestFirst) {
      if (write.commitTs() <= ts && write.changesValue()) {
        return write.type() == Op.Put ? write.value() : null;
      }
    }
    return null;
  }

  void commit(Lock held, long commitTs) {
    // A pessimistic lock that was never prewritten stands for no change, and leaves no record.
    if (!held.isPessimistic()) {
      add(new Write(held.type(), held.value(), held.startTs(), commitTs));
    }
    lock = null;
  }

  /** Leaves the record that refuses a late prewrite, and frees the key if the lock is ours. */
  void rollBack(long startTs) {
    Write outcome = outcomeOf(startTs);
    if (outcome == null) {
      add(new Write(Op.Rollback, new byte[0], startTs, startTs));
    } else if (!outcome.isRollback()) {
      throw new IllegalStateException("TiKV would panic: rollback of committed " + startTs);
    }
    if (lockOf(startTs) != null) {
      lock = null;
    }
  }

  /** Drops what no read at or after the safe point needs. Returns whether nothing is left. */
  boolean collect(long safePoint) {
    List<Write> kept = new ArrayList<>();
    for (Write write : newestFirst) {
      if (write.commitTs() > safePoint || write.type() == Op.Put) {
        kept.add(write);
      }
      if (write.commitTs() <= safePoint && write.changesValue()) {
        break;
      }
    }
    newestFirst = List.copyOf(kept);
    return kept.isEmpty() && lock == null;
  }

  private void add(Write write) {
    List<Write> writes = new ArrayList<>(newestFirst);
    int position = 0;
    while (position < writes.size() && writes.get(position).commitTs() > write.commitTs()) {
      position++;
    }
    writes.add(position, write);
    newestFirst = List.copyOf(writes);
  }
}
