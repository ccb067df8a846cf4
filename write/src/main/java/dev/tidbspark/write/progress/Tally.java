package dev.tidbspark.write.progress;

import java.io.Serializable;

/**
 * What a task, or a whole write, has done so far.
 *
 * @param rows taken in to be written, or found to be deleted
 * @param bytes sent, or about to be
 * @param locks taken, or about to be
 * @param backOffMillis spent waiting to try again, summed over requests
 */
public record Tally(long rows, long bytes, long locks, long backOffMillis) implements Serializable {
  static final Tally NOTHING = new Tally(0, 0, 0, 0);

  /** A task's attempts take the same locks, so its tally is that of the one that came furthest. */
  Tally furthest(Tally other) {
    return new Tally(
        Math.max(rows, other.rows),
        Math.max(bytes, other.bytes),
        Math.max(locks, other.locks),
        Math.max(backOffMillis, other.backOffMillis));
  }

  Tally with(Tally added, Tally removed) {
    return new Tally(
        rows + added.rows - removed.rows,
        bytes + added.bytes - removed.bytes,
        locks + added.locks - removed.locks,
        backOffMillis + added.backOffMillis - removed.backOffMillis);
  }
}
