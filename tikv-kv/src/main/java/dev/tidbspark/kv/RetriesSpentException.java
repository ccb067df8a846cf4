package dev.tidbspark.kv;

/** A request was tried for as long as its budget allows. */
public final class RetriesSpentException extends KvException {
  private static final long serialVersionUID = 1L;

  private final boolean contended;

  public RetriesSpentException(String message, boolean contended) {
    super(message);
    this.contended = contended;
  }

  /** Whether it waited for other transactions, and not for the cluster itself. */
  public boolean contended() {
    return contended;
  }
}
