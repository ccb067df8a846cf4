package dev.tidbspark.write.progress;

import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import java.io.Serializable;
import java.time.Duration;

/**
 * Why a write cannot go on, whichever task or attempt tries.
 *
 * <p>A task at first only reports it, because Spark 3 wraps whatever a task throws in its own "Job
 * aborted", after retrying in vain. But then the job runs on to its end, so once the failure is
 * {@link #GRACE} old, tasks throw it after all.
 *
 * @param age how long the driver has known of it
 */
public record Failure(ErrorCode code, String detail, Duration age) implements Serializable {
  public static final Duration GRACE = Duration.ofSeconds(10);

  public static Failure of(TiDBException error) {
    return new Failure(error.code(), error.detail(), Duration.ZERO);
  }

  public Failure aged(long nanos) {
    return new Failure(code, detail, age.plusNanos(nanos));
  }

  public TiDBException exception() {
    return code.exception(detail, null);
  }
}
