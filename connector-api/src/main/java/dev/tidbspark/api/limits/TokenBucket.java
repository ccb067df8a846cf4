package dev.tidbspark.api.limits;

import java.util.concurrent.TimeUnit;

/** Shares a rate among any number of takers, in the order in which they ask. */
final class TokenBucket {
  /** How much of a pause may be made up for. Tasks stop now and then, to encode or to decode. */
  private static final long LONGEST_BURST_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  private final double nanosPerByte;
  private long paidUntil;

  TokenBucket(long bytesPerSecond, long nowNanos) {
    nanosPerByte = 1e9 / (double) bytesPerSecond;
    paidUntil = nowNanos;
  }

  /** Returns how many nanoseconds the taker must wait. */
  synchronized long take(long bytes, long nowNanos) {
    long backlog = Math.max(paidUntil - nowNanos, -LONGEST_BURST_NANOS);
    paidUntil = nowNanos + backlog + (long) ((double) bytes * nanosPerByte);
    return Math.max(0, paidUntil - nowNanos);
  }
}
