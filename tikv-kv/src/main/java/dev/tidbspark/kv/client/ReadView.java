package dev.tidbspark.kv.client;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.tikv.kvproto.Kvrpcpb;

/** A read timestamp, and what has been learnt about other transactions' locks as of it. */
final class ReadView {
  private final long timestamp;
  private final boolean ownWrites;
  private final Set<Long> ignored = ConcurrentHashMap.newKeySet();
  private final Set<Long> committed = ConcurrentHashMap.newKeySet();

  /** With {@code ownWrites}, the locks of the transaction that started then count as committed. */
  ReadView(long timestamp, boolean ownWrites) {
    this.timestamp = timestamp;
    this.ownWrites = ownWrites;
  }

  long timestamp() {
    return timestamp;
  }

  boolean ownWrites() {
    return ownWrites;
  }

  /** For a transaction that cannot commit at or before the timestamp. True if that is news. */
  boolean ignore(long startTs) {
    return ignored.add(startTs);
  }

  /** For a transaction that committed at or before the timestamp. True if that is news. */
  boolean readThrough(long startTs) {
    return committed.add(startTs);
  }

  Kvrpcpb.Context.Builder forRangeRead(Kvrpcpb.Context.Builder context) {
    context.addAllResolvedLocks(ignored);
    // A transaction commits after it starts, so one that started at the timestamp is never visible.
    return ownWrites ? context.addCommittedLocks(timestamp) : context.addResolvedLocks(timestamp);
  }

  Kvrpcpb.Context.Builder forPointRead(Kvrpcpb.Context.Builder context) {
    return forRangeRead(context).addAllCommittedLocks(committed);
  }
}
