package dev.tidbspark.kv;

/** The transaction has been rolled back and can never commit. */
public final class RolledBackException extends KvException {
  private static final long serialVersionUID = 1L;

  public RolledBackException(long startTs) {
    super("Transaction " + startTs + " has been rolled back");
  }
}
