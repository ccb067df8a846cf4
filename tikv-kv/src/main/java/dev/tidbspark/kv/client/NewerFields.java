package dev.tidbspark.kv.client;

import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Metapb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/** The fields that kvproto gained after our message classes were generated, by number. */
final class NewerFields {
  private static final int CONTEXT_REQUEST_SOURCE = 24;
  private static final int CHECK_TXN_STATUS_VERIFY_IS_PRIMARY = 9;
  private static final int KEY_ERROR_PRIMARY_MISMATCH = 11;
  private static final int CONFLICT_REASON = 6;
  private static final long REASON_SELF_ROLLED_BACK = 3;
  private static final int ERROR_FLASHBACK_IN_PROGRESS = 17;
  private static final int ERROR_FLASHBACK_NOT_PREPARED = 18;
  private static final int ERROR_IS_WITNESS = 19;
  private static final int PEER_IS_WITNESS = 4;

  private NewerFields() {}

  static UnknownFieldSet requestSource(String source) {
    return UnknownFieldSet.newBuilder()
        .addField(CONTEXT_REQUEST_SOURCE, Wire.bytes(ByteString.copyFromUtf8(source)))
        .build();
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
