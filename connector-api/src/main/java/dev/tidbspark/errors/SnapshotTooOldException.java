package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** TiDB no longer keeps the data as it was at the time that is being read. */
public final class SnapshotTooOldException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public SnapshotTooOldException(String detail) {
    this(detail, null);
  }

  public SnapshotTooOldException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.SNAPSHOT_TOO_OLD, detail, cause);
  }
}
