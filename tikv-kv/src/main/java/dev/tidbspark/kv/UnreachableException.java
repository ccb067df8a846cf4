package dev.tidbspark.kv;

/** Nothing answered. The message lists the addresses tried, each with its cause. */
public final class UnreachableException extends KvException {
  private static final long serialVersionUID = 1L;

  public UnreachableException(String message) {
    super(message);
  }
}
