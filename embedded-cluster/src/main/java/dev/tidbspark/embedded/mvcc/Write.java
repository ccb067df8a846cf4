package dev.tidbspark.embedded.mvcc;

import org.tikv.kvproto.Kvrpcpb.Op;

/** How a transaction ended on one key: Put, Del, Lock, or Rollback at its own start. */
record Write(Op type, byte[] value, long startTs, long commitTs) {
  boolean isRollback() {
    return type == Op.Rollback;
  }

  boolean changesValue() {
    return type == Op.Put || type == Op.Del;
  }
}
