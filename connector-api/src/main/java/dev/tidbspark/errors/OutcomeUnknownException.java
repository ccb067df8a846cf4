package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** All of the statement took effect or none of it did. Look before you run it again. */
public final class OutcomeUnknownException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public OutcomeUnknownException(String detail) {
    this(detail, null);
  }

  public OutcomeUnknownException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.OUTCOME_UNKNOWN, detail, cause);
  }
}
