package dev.tidbspark.kv;

import java.io.Serializable;

/**
 * What the primary key says of its transaction.
 *
 * @param commitTs zero unless committed
 */
public record TxnStatus(State state, long commitTs) implements Serializable {
  public static final TxnStatus LOCKED = new TxnStatus(State.LOCKED, 0);
  public static final TxnStatus ROLLED_BACK = new TxnStatus(State.ROLLED_BACK, 0);

  public enum State {
    LOCKED,
    COMMITTED,
    ROLLED_BACK
  }

  public static TxnStatus committed(long commitTs) {
    return new TxnStatus(State.COMMITTED, commitTs);
  }
}
