package dev.tidbspark.embedded.mvcc;

import org.tikv.kvproto.Kvrpcpb.KeyError;
import org.tikv.kvproto.Kvrpcpb.LockInfo;
import org.tikv.kvproto.Kvrpcpb.WriteConflict;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.TextFormat;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/** Ends a command with the error that TiKV would put in its response. */
public final class KeyErrorException extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int CONFLICT_REASON_FIELD = 6;
  private static final int OPTIMISTIC = 1;
  private static final int SELF_ROLLED_BACK = 3;

  private final KeyError error;

  public KeyErrorException(KeyError.Builder error) {
    super(null, null, false, false);
    this.error = error.build();
  }

  public static KeyErrorException abort(String text) {
    return new KeyErrorException(KeyError.newBuilder().setAbort(text));
  }

  static KeyErrorException locked(LockInfo lock) {
    return new KeyErrorException(KeyError.newBuilder().setLocked(lock));
  }

  static KeyErrorException conflict(byte[] key, ByteString primary, long startTs, Write other) {
    int reason = other.commitTs() == startTs ? SELF_ROLLED_BACK : OPTIMISTIC;
    WriteConflict.Builder conflict =
        WriteConflict.newBuilder()
            .setStartTs(startTs)
            .setConflictTs(other.startTs())
            .setConflictCommitTs(other.commitTs())
            .setKey(Bytes.wrap(key))
            .setPrimary(primary)
            .setUnknownFields(
                UnknownFieldSet.newBuilder()
                    .addField(
                        CONFLICT_REASON_FIELD,
                        UnknownFieldSet.Field.newBuilder().addVarint(reason).build())
                    .build());
    // TiKV fills in both, the text for clients that predate the message.
    return new KeyErrorException(
        KeyError.newBuilder().setConflict(conflict).setRetryable("WriteConflict"));
  }

  public KeyError error() {
    return error;
  }

  @Override
  public String getMessage() {
    return TextFormat.shortDebugString(error);
  }
}
