package dev.tidbspark.kv;

/** The primary's commit was sent, and whether it took effect is not known. */
public final class UndeterminedException extends KvException {
  private static final long serialVersionUID = 1L;

  public UndeterminedException(long startTs, Throwable cause) {
    super("The outcome is unknown for transaction " + startTs + ": " + cause.getMessage(), cause);
  }
}
