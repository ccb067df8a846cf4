package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** The cluster did not answer, or was too busy to. Nothing was written; run it again. */
public final class UnreachableException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public UnreachableException(String detail) {
    this(detail, null);
  }

  public UnreachableException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.UNREACHABLE, detail, cause);
  }
}
