package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A primary or unique key would occur twice. */
public final class DuplicateKeyException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public DuplicateKeyException(String detail) {
    this(detail, null);
  }

  public DuplicateKeyException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.DUPLICATE_KEY, detail, cause);
  }
}
