package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** The cluster, the table or the snapshot takes no writes. */
public final class ReadOnlyException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public ReadOnlyException(String detail) {
    this(detail, null);
  }

  public ReadOnlyException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.READ_ONLY, detail, cause);
  }
}
