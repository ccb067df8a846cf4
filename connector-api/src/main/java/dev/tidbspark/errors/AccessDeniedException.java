package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** The TiDB user may not log in, or lacks a privilege. */
public final class AccessDeniedException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public AccessDeniedException(String detail) {
    this(detail, null);
  }

  public AccessDeniedException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.ACCESS_DENIED, detail, cause);
  }
}
