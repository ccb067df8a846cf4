package dev.tidbspark.kv;

/** Nothing answered. The message lists the addresses tried, each with its cause. */
public final class NoAnswerException extends KvException {
  private static final long serialVersionUID = 1L;

  public NoAnswerException(String message) {
    super(message);
  }
}
