package dev.tidbspark.kv.client;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.tikv.kvproto.Kvrpcpb;

/** A read timestamp, and what has been learnt about other transactions' locks as of it. */
final class ReadView {
  private final long timestamp;
  private final long writer;
  private final Set<Long> ignored = ConcurrentHashMap.newKeySet();
  private final Set<Long> committed = ConcurrentHashMap.newKeySet();

  ReadView(long timestamp) {
    this(timestamp, 0);
  }

  /** The locks of the transaction that started at {@code writer} count as committed. */
  ReadView(long timestamp, long writer) {
    this.timestamp = timestamp;
    this.writer = writer;
  }

  long timestamp() {
    return timestamp;
  }

  boolean ownWrites() {
    return writer != 0;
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
    context.addResolvedLocks(timestamp);
    return ownWrites() ? context.addCommittedLocks(writer) : context;
  }

  Kvrpcpb.Context.Builder forPointRead(Kvrpcpb.Context.Builder context) {
    return forRangeRead(context).addAllCommittedLocks(committed);
  }
}
