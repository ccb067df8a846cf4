package dev.tidbspark.embedded.mvcc;

import java.util.List;
import org.tikv.kvproto.Kvrpcpb.LockInfo;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.shade.com.google.protobuf.ByteString;

/** A transaction's hold on one key. Its type is Put, Del, Lock or PessimisticLock. */
record Lock(
    Op type,
    byte[] value,
    ByteString primary,
    long startTs,
    long ttl,
    long minCommitTs,
    long forUpdateTs,
    long txnSize,
    boolean asyncCommit,
    List<ByteString> secondaries) {
  private static final int LOGICAL_BITS = 18;

  boolean isPessimistic() {
    return type == Op.PessimisticLock;
  }

  boolean changesValue() {
    return type == Op.Put || type == Op.Del;
  }

  /** The TTL counts from the transaction's start, not from the prewrite. */
  boolean isExpiredAt(long currentTs) {
    return (startTs >>> LOGICAL_BITS) + ttl < currentTs >>> LOGICAL_BITS;
  }

  Lock with(long newTtl, long newMinCommitTs) {
    return new Lock(
        type,
        value,
        primary,
        startTs,
        newTtl,
        newMinCommitTs,
        forUpdateTs,
        txnSize,
        asyncCommit,
        secondaries);
  }

  LockInfo describe(byte[] key) {
    return LockInfo.newBuilder()
        .setKey(Bytes.wrap(key))
        .setPrimaryLock(primary)
        .setLockVersion(startTs)
        .setLockTtl(ttl)
        .setLockType(type)
        .setTxnSize(txnSize)
        .setLockForUpdateTs(forUpdateTs)
        .setUseAsyncCommit(asyncCommit)
        .setMinCommitTs(minCommitTs)
        .addAllSecondaries(secondaries)
        .build();
  }
}
