package dev.tidbspark.embedded.pd;

import java.time.Duration;

/** Issues timestamps: milliseconds shifted left by 18 bits, plus a counter. */
public final class Oracle {
  public static final int LOGICAL_BITS = 18;

  private long skewMillis;
  private long last;

  /** Reserves {@code count} timestamps and returns the highest. */
  public synchronized long next(int count) {
    last = Math.max(last, nowMillis() << LOGICAL_BITS) + count;
    return last;
  }

  public synchronized long nowMillis() {
    return System.currentTimeMillis() + skewMillis;
  }

  public synchronized void advance(Duration jump) {
    skewMillis += jump.toMillis();
  }
}
