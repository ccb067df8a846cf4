package dev.tidbspark.kv.client;

import java.util.List;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Metapb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/** The fields that kvproto gained after our message classes were generated, by number. */
final class NewerFields {
  private static final int CONTEXT_REQUEST_SOURCE = 24;
  private static final int CONTEXT_RESOURCE_CONTROL = 28;
  private static final int CONTEXT_CLUSTER_ID = 35;
  private static final int RESOURCE_CONTROL_GROUP = 1;
  private static final int LOCK_SHARED_LOCKS = 12;
  private static final int CHECK_TXN_STATUS_VERIFY_IS_PRIMARY = 9;
  private static final int KEY_ERROR_PRIMARY_MISMATCH = 11;
  private static final int CONFLICT_REASON = 6;
  private static final long REASON_SELF_ROLLED_BACK = 3;
  private static final int ERROR_FLASHBACK_IN_PROGRESS = 17;
  private static final int ERROR_FLASHBACK_NOT_PREPARED = 18;
  private static final int ERROR_IS_WITNESS = 19;
  private static final int PEER_IS_WITNESS = 4;

  private NewerFields() {}

  /** With the cluster's id, a store of another cluster that has taken over an address refuses. */
  static UnknownFieldSet context(long clusterId, String source, String resourceGroup) {
    UnknownFieldSet.Builder context =
        UnknownFieldSet.newBuilder()
            .addField(CONTEXT_REQUEST_SOURCE, Wire.bytes(ByteString.copyFromUtf8(source)))
            .addField(CONTEXT_CLUSTER_ID, Wire.varint(clusterId));
    if (!resourceGroup.isEmpty()) {
      UnknownFieldSet control =
          UnknownFieldSet.newBuilder()
              .addField(RESOURCE_CONTROL_GROUP, Wire.bytes(ByteString.copyFromUtf8(resourceGroup)))
              .build();
      context.addField(CONTEXT_RESOURCE_CONTROL, Wire.bytes(control.toByteString()));
    }
    return context.build();
  }

  /** The lock itself, or each owner's if several transactions share it. */
  static List<Kvrpcpb.LockInfo> ownersLocks(Kvrpcpb.LockInfo lock) {
    List<ByteString> shared =
        lock.getUnknownFields().getField(LOCK_SHARED_LOCKS).getLengthDelimitedList();
    return shared.isEmpty()
        ? List.of(lock)
        : shared.stream()
            .map(one -> Wire.decode(Kvrpcpb.LockInfo::parseFrom, one.toByteArray()))
            .toList();
  }

  static UnknownFieldSet verifyIsPrimary() {
    return UnknownFieldSet.newBuilder()
        .addField(CHECK_TXN_STATUS_VERIFY_IS_PRIMARY, Wire.varint(1))
        .build();
  }

  static boolean isPrimaryMismatch(Kvrpcpb.KeyError error) {
    return error.getUnknownFields().hasField(KEY_ERROR_PRIMARY_MISMATCH);
  }

  static boolean isSelfRolledBack(Kvrpcpb.WriteConflict conflict) {
    return conflict
        .getUnknownFields()
        .getField(CONFLICT_REASON)
        .getVarintList()
        .contains(REASON_SELF_ROLLED_BACK);
  }

  static boolean isFlashback(Errorpb.Error error) {
    return error.getUnknownFields().hasField(ERROR_FLASHBACK_IN_PROGRESS)
        || error.getUnknownFields().hasField(ERROR_FLASHBACK_NOT_PREPARED);
  }

  static boolean isWitness(Errorpb.Error error) {
    return error.getUnknownFields().hasField(ERROR_IS_WITNESS);
  }

  static boolean isWitness(Metapb.Peer peer) {
    return peer.getUnknownFields().getField(PEER_IS_WITNESS).getVarintList().contains(1L);
  }
}
