package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A failure of no other kind, such as damaged data. Its cause says more. */
public final class UnexpectedException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public UnexpectedException(String detail) {
    this(detail, null);
  }

  public UnexpectedException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.UNEXPECTED, detail, cause);
  }
}
