package dev.tidbspark.api.limits;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.Key;
import dev.tidbspark.api.settings.Settings;
import java.io.Serializable;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.spark.TaskContext;
import org.apache.spark.TaskKilledException;

/**
 * Holds one task to its share of a statement's rate. The driver keeps the bucket, so the rate does
 * not depend on how many tasks run, or on how many of them are busy with something else.
 */
public final class Throttle {
  /** Also covers the queries that a statement runs inside itself. */
  private static final String STATEMENT_PROPERTY = "spark.sql.execution.root.id";

  private static final long SMALLEST_PAYMENT = 4096;
  private static final long MOST_PAYMENTS_A_SECOND = 1000;
  private static final long LONGEST_SLEEP_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private record Limit(String statement, String key, long bytesPerSecond) implements Serializable {}

  /** The driver's. */
  private static final Cache<Limit, TokenBucket> BUCKETS =
      Caffeine.newBuilder().expireAfterAccess(Duration.ofHours(1)).executor(Runnable::run).build();

  private final Driver driver;
  private final Limit limit;
  private final Runnable whileWaiting;
  private long unpaid;

  /**
   * For the thread of a running task.
   *
   * @param whileWaiting may throw, to end a wait that has lost its purpose
   */
  public Throttle(
      Driver driver, Settings settings, Key<Optional<Long>> rate, Runnable whileWaiting) {
    // A job on a DataFrame's RDD belongs to no execution.
    String statement =
        Objects.requireNonNullElse(
            TaskContext.get().getLocalProperty(STATEMENT_PROPERTY), driver.statement().toString());
    this.driver = driver;
    this.limit = new Limit(statement, rate.name(), settings.get(rate).orElse(0L));
    this.whileWaiting = whileWaiting;
  }

  /** Waits for the bytes' turn, unless they are too few to trouble the driver with yet. */
  public void charge(long bytes) {
    if (limit.bytesPerSecond > 0) {
      unpaid += bytes;
      if (unpaid >= Math.max(SMALLEST_PAYMENT, limit.bytesPerSecond / MOST_PAYMENTS_A_SECOND)) {
        settle();
      }
    }
  }

  /** Waits for the rest, so that many small tasks keep to the rate too. */
  public void settle() {
    if (unpaid == 0) {
      return;
    }
    Limit shared = limit;
    long bytes = unpaid;
    unpaid = 0;
    long wait =
        driver.ask(Long.class, () -> CompletableFuture.completedFuture(take(shared, bytes)));
    long end = System.nanoTime() + wait;
    for (long left = wait; left > 0; left = end - System.nanoTime()) {
      whileWaiting.run();
      try {
        TimeUnit.NANOSECONDS.sleep(Math.min(left, LONGEST_SLEEP_NANOS));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new TaskKilledException("Interrupted while keeping to " + limit.key);
      }
    }
  }

  private static long take(Limit limit, long bytes) {
    long now = System.nanoTime();
    return BUCKETS.get(limit, any -> new TokenBucket(limit.bytesPerSecond, now)).take(bytes, now);
  }
}
