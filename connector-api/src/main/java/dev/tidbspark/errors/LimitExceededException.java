package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** Something is larger than TiDB allows, or has run out. */
public final class LimitExceededException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public LimitExceededException(String detail) {
    this(detail, null);
  }

  public LimitExceededException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.LIMIT_EXCEEDED, detail, cause);
  }
}
