package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyConflictException;
import dev.tidbspark.kv.KeyExistsException;
import dev.tidbspark.kv.KeyMissingException;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.RolledBackException;
import org.tikv.kvproto.Kvrpcpb;

/** The errors that a store reports about a key, as exceptions. */
final class KeyErrors {
  private KeyErrors() {}

  /** The lock that the error reports. Any other error is thrown. */
  static Kvrpcpb.LockInfo lock(Kvrpcpb.KeyError error) {
    if (!error.hasLocked()) {
      throw exception(error);
    }
    return error.getLocked();
  }

  static KvException exception(Kvrpcpb.KeyError error) {
    if (error.hasAlreadyExist()) {
      return new KeyExistsException(error.getAlreadyExist().getKey().toByteArray());
    }
    if (error.hasAssertionFailed()) {
      return new KeyMissingException(error.getAssertionFailed().getKey().toByteArray());
    }
    if (error.hasConflict()) {
      Kvrpcpb.WriteConflict conflict = error.getConflict();
      // A rollback record has the start timestamp in place of a commit timestamp. TiKV 6.5 gives
      // only that, and no reason.
      if (NewerFields.isSelfRolledBack(conflict)
          || (conflict.getConflictTs() == conflict.getStartTs()
              && conflict.getConflictCommitTs() == conflict.getStartTs())) {
        return new RolledBackException(conflict.getStartTs());
      }
      return new KeyConflictException(
          conflict.getKey().toByteArray(),
          "transaction "
              + conflict.getConflictTs()
              + " wrote it after this one started at "
              + conflict.getStartTs());
    }
    String text = error.getAbort().isEmpty() ? error.getRetryable() : error.getAbort();
    return new KvException(
        "TiKV refused a request: " + (text.isEmpty() ? error.toString().replace('\n', ' ') : text));
  }
}
