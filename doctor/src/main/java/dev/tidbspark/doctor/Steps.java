package dev.tidbspark.doctor;

import dev.tidbspark.kv.Threads;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.spark.sql.SparkSession;

/**
 * Runs the doctor's steps within its time. Each has a thread of its own, which is abandoned if it
 * overruns, since not every wait can be interrupted. One that throws or overruns is a failed check.
 */
final class Steps {
  private static final ThreadLocal<FutureTask<?>> CURRENT = new ThreadLocal<>();

  private final SparkSession spark;
  private final Report report;
  private final Duration total;
  private final long deadline;
  private boolean outOfTime;

  Steps(SparkSession spark, Report report, Duration total) {
    this.spark = spark;
    this.report = report;
    this.total = total;
    this.deadline = System.nanoTime() + total.toNanos();
  }

  /** Whether this thread runs a step that has already been reported as too slow. */
  static boolean isAbandoned() {
    FutureTask<?> step = CURRENT.get();
    return step != null && step.isCancelled();
  }

  /** Returns whether it ran to its end. */
  boolean run(String check, Runnable step) {
    return call(check, asCallable(step)).isPresent();
  }

  /** Gives a step at most half of the whole time, so that one that hangs leaves some for others. */
  <T> Optional<T> call(String check, Callable<T> step) {
    long left = deadline - System.nanoTime();
    if (left > 0) {
      return within(Math.min(left, total.toNanos() / 2), check, step);
    } else if (outOfTime) {
      report.skip(check, "the time was up");
    } else {
      tooSlow(check, "the time was up before it began");
    }
    outOfTime = true;
    return Optional.empty();
  }

  private static Callable<Boolean> asCallable(Runnable step) {
    return () -> {
      step.run();
      return true;
    };
  }

  private <T> Optional<T> within(long nanos, String check, Callable<T> step) {
    String jobGroup = "tidb-spark-doctor-" + UUID.randomUUID();
    FutureTask<T> task = new FutureTask<>(step);
    Thread thread =
        Threads.daemon(
            jobGroup,
            () -> {
              CURRENT.set(task);
              SparkSession.setActiveSession(spark);
              spark.sparkContext().setJobGroup(jobGroup, "doctor: " + check, true);
              task.run();
            });
    thread.start();
    try {
      return Optional.of(task.get(nanos, TimeUnit.NANOSECONDS));
    } catch (ExecutionException e) {
      report.fail(check, e.getCause() == null ? e : e.getCause());
    } catch (TimeoutException e) {
      tooSlow(check, "it did not end within " + Math.round(nanos / 1e9) + " s");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      report.fail(check, "the doctor was interrupted", "run it again");
    }
    task.cancel(true);
    spark.sparkContext().cancelJobGroup(jobGroup);
    return Optional.empty();
  }

  private void tooSlow(String check, String problem) {
    report.fail(
        check,
        problem,
        "mend any failure above; see that Spark has executors and that no server is overloaded;"
            + " or allow more than "
            + total.toSeconds()
            + " s with --timeout");
  }
}
