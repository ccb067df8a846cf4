package dev.tidbspark.embedded.mvcc;

import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.tikv.kvproto.Kvrpcpb.LockInfo;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.InvalidProtocolBufferException;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/** How TiKV 8.5.6 and later report a key that several transactions may hold at once. */
public final class SharedLocks {
  /** {@code Op.SharedLock}: the type of the report, and the mutation that prewrites a share. */
  public static final int OP = 7;

  /** {@code Op.SharedPessimisticLock}: the mutation that takes a share. */
  public static final int PESSIMISTIC_OP = 8;

  private static final int SHARED_LOCK_INFOS_FIELD = 12;

  private SharedLocks() {}

  /** The lock of each owner of a shared lock, or else the lock itself. */
  public static List<LockInfo> owners(LockInfo lock) {
    if (lock.getLockTypeValue() != OP) {
      return List.of(lock);
    }
    List<LockInfo> owners = new ArrayList<>();
    for (ByteString owner :
        lock.getUnknownFields().getField(SHARED_LOCK_INFOS_FIELD).getLengthDelimitedList()) {
      try {
        owners.add(LockInfo.parseFrom(owner));
      } catch (InvalidProtocolBufferException e) {
        throw new UncheckedIOException(e);
      }
    }
    return owners;
  }

  /** The report itself has only a key and a type: no start, no primary and no TTL. */
  static LockInfo describe(byte[] key, List<Lock> shares) {
    UnknownFieldSet.Field.Builder owners = UnknownFieldSet.Field.newBuilder();
    shares.forEach(share -> owners.addLengthDelimited(share.describe(key).toByteString()));
    return LockInfo.newBuilder()
        .setKey(Bytes.wrap(key))
        .setLockTypeValue(OP)
        .setUnknownFields(
            UnknownFieldSet.newBuilder().addField(SHARED_LOCK_INFOS_FIELD, owners.build()).build())
        .build();
  }
}
