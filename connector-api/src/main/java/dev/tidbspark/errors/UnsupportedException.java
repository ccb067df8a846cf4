package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** The table or the statement is one that the connector, or TiDB, refuses. */
public final class UnsupportedException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public UnsupportedException(String detail) {
    this(detail, null);
  }

  public UnsupportedException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.UNSUPPORTED, detail, cause);
  }
}
