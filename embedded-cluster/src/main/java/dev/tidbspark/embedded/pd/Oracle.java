package dev.tidbspark.embedded.pd;

/** Issues timestamps: milliseconds shifted left by 18 bits, plus a counter. */
public final class Oracle {
  public static final int LOGICAL_BITS = 18;

  private final Clock clock;
  private long last;

  public Oracle(Clock clock) {
    this.clock = clock;
  }

  /** Reserves {@code count} timestamps and returns the highest. */
  public synchronized long next(int count) {
    last = Math.max(last, nowMillis() << LOGICAL_BITS) + count;
    return last;
  }

  public long nowMillis() {
    return clock.nowMillis();
  }
}
