package dev.tidbspark.api;

import org.jspecify.annotations.Nullable;

/** A failure whose message is meant for the user: the table, the cause and what to do. */
public class TiDBException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public TiDBException(String message) {
    super(message);
  }

  public TiDBException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
