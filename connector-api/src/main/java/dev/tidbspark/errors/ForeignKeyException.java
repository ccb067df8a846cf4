package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A foreign key stands in the way of the statement. */
public final class ForeignKeyException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public ForeignKeyException(String detail) {
    this(detail, null);
  }

  public ForeignKeyException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.FOREIGN_KEY, detail, cause);
  }
}
