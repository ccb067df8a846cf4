package dev.tidbspark.embedded.rpc;

import org.tikv.kvproto.Errorpb;
import org.tikv.shade.com.google.protobuf.Message;

/** Region errors to inject. Those that follow from a real change need no injecting. */
public enum RegionErrors {
  NO_LEADER("not_leader"),
  REGION_NOT_FOUND("region_not_found"),
  KEY_NOT_IN_REGION("key_not_in_region"),
  EPOCH_NOT_MATCH("epoch_not_match"),
  SERVER_IS_BUSY("server_is_busy"),
  STALE_COMMAND("stale_command"),
  STORE_NOT_MATCH("store_not_match"),
  RAFT_ENTRY_TOO_LARGE("raft_entry_too_large"),
  MAX_TIMESTAMP_NOT_SYNCED("max_timestamp_not_synced"),
  READ_INDEX_NOT_READY("read_index_not_ready"),
  PROPOSAL_IN_MERGING_MODE("proposal_in_merging_mode"),
  DATA_IS_NOT_READY("data_is_not_ready"),
  REGION_NOT_INITIALIZED("region_not_initialized"),
  DISK_FULL("disk_full"),
  RECOVERY_IN_PROGRESS("RecoveryInProgress");

  private final String fieldName;

  RegionErrors(String fieldName) {
    this.fieldName = fieldName;
  }

  /** A response of the same type as {@code emptyResponse} that holds only the error. */
  public static Message response(Message emptyResponse, Errorpb.Error error) {
    return emptyResponse.toBuilder()
        .setField(emptyResponse.getDescriptorForType().findFieldByName("region_error"), error)
        .build();
  }

  Errorpb.Error error() {
    Errorpb.Error.Builder error = Errorpb.Error.newBuilder().setMessage("injected " + fieldName);
    var field = Errorpb.Error.getDescriptor().findFieldByName(fieldName);
    return error.setField(field, error.newBuilderForField(field).build()).build();
  }
}
