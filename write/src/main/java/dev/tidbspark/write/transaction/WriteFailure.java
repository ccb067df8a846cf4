package dev.tidbspark.write.transaction;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.TiDBException;
import dev.tidbspark.kv.RolledBackException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A write that did not happen, in the words that users see. */
public final class WriteFailure extends TiDBException {
  private static final long serialVersionUID = 1L;

  private static final String ROLLED_BACK =
      "its transaction was rolled back, because the job had failed, the driver's heartbeats had"
          + " stopped, or a pessimistic TiDB transaction wanted its keys; run it again";

  private final String reason;

  public WriteFailure(LoadedTable target, String reason) {
    this(target, reason, null);
  }

  public WriteFailure(LoadedTable target, String reason, @Nullable Throwable cause) {
    super(
        "Cannot write to "
            + target.qualifiedName()
            + ": "
            + (reason.endsWith(".") ? reason : reason + ".")
            + " Nothing was written.",
        cause);
    this.reason = reason;
  }

  public String reason() {
    return reason;
  }

  /** Explains any error that came about before the commit. */
  public static WriteFailure of(LoadedTable target, Throwable error) {
    for (Throwable cause = error; cause != null; cause = cause.getCause()) {
      if (cause instanceof WriteFailure failure) {
        return failure;
      }
    }
    String message = Objects.requireNonNullElseGet(error.getMessage(), error::toString);
    return new WriteFailure(
        target,
        error instanceof RolledBackException ? ROLLED_BACK : message.lines().findFirst().orElse(""),
        error);
  }

  public static WriteFailure rolledBack(LoadedTable target) {
    return new WriteFailure(target, ROLLED_BACK);
  }
}
