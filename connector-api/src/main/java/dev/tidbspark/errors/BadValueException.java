package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A value does not fit where it is going: a TiDB column, or a Spark type. */
public final class BadValueException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public BadValueException(String detail) {
    this(detail, null);
  }

  public BadValueException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.BAD_VALUE, detail, cause);
  }
}
