package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** Another transaction wanted the same rows. Nothing was written; run it again. */
public final class WriteConflictException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public WriteConflictException(String detail) {
    this(detail, null);
  }

  public WriteConflictException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.WRITE_CONFLICT, detail, cause);
  }
}
