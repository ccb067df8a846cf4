package dev.tidbspark.kv;

import org.jspecify.annotations.Nullable;

/** A request to PD or a store failed, and retrying it did not or would not help. */
public class KvException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public KvException(String message) {
    super(message);
  }

  public KvException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
