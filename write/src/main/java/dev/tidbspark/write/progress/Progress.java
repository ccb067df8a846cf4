package dev.tidbspark.write.progress;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The driver's account of one write. Nothing here blocks, since Spark's own threads call it. */
public final class Progress {
  private record Task(int stage, int partition) {}

  private final SizeLimits limits;
  private final Map<Task, Tally> tasks = new HashMap<>();
  private Tally total = Tally.NOTHING;
  private Phase phase = Phase.SENDING;
  private @Nullable Failure failure;
  private long failedAt;

  public Progress(SizeLimits limits) {
    this.limits = limits;
  }

  /** Tasks announce locks before they take them, so a write never holds more than its limit. */
  synchronized void record(int stage, int partition, Tally tally) {
    Task task = new Task(stage, partition);
    Tally before = tasks.getOrDefault(task, Tally.NOTHING);
    Tally after = before.furthest(tally);
    tasks.put(task, after);
    total = total.with(after, before);
    limits.refusal(total).map(Failure::of).ifPresent(this::fail);
  }

  /** The first failure stands, since later ones may only follow from it. */
  public synchronized void fail(Failure cause) {
    if (failure == null) {
      failure = cause;
      failedAt = System.nanoTime();
    }
  }

  public synchronized @Nullable Failure failure() {
    return failure == null ? null : failure.aged(System.nanoTime() - failedAt);
  }

  public void requireNotFailed() {
    Failure first = failure();
    if (first != null) {
      throw first.exception();
    }
  }

  public synchronized void enter(Phase next) {
    phase = next;
  }

  public synchronized Phase phase() {
    return phase;
  }

  public synchronized Tally total() {
    return total;
  }

  @Override
  public synchronized String toString() {
    return String.format(
        Locale.ROOT,
        "is at step '%s': %,d rows, %,d bytes, %,d locks, %,d s spent backing off",
        phase,
        total.rows(),
        total.bytes(),
        total.locks(),
        total.backOffMillis() / 1000);
  }
}
