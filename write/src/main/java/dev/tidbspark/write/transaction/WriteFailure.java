package dev.tidbspark.write.transaction;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.RolledBackException;
import org.jspecify.annotations.Nullable;

/** A write that did not happen, in the words that users see. */
public final class WriteFailure {
  private static final String NOTHING_WRITTEN = " Nothing was written.";
  private static final String ROLLED_BACK =
      "its transaction was rolled back, because the job had failed, the driver's heartbeats had"
          + " stopped, or a pessimistic TiDB transaction wanted its keys; run it again";

  private WriteFailure() {}

  public static TiDBException of(ErrorCode code, LoadedTable target, String reason) {
    return of(code, target, reason, null);
  }

  public static TiDBException of(
      ErrorCode code, LoadedTable target, String reason, @Nullable Throwable cause) {
    String sentence = reason.endsWith(".") ? reason : reason + ".";
    return code.exception(
        "Cannot write to " + target.qualifiedName() + ": " + sentence + NOTHING_WRITTEN, cause);
  }

  /** Explains any error that came about before the commit. */
  public static TiDBException of(LoadedTable target, Throwable error) {
    TiDBException ours = TiDBException.in(error).orElse(null);
    if (ours != null && ours.detail().endsWith(NOTHING_WRITTEN)) {
      return ours;
    }
    String reason =
        error instanceof RolledBackException
            ? ROLLED_BACK
            : Failures.detailOf(ours == null ? error : ours).lines().findFirst().orElse("");
    return of(Failures.codeOf(error), target, reason, error);
  }

  public static TiDBException rolledBack(LoadedTable target) {
    return of(ErrorCode.WRITE_CONFLICT, target, ROLLED_BACK);
  }
}
