package dev.tidbspark.kv;

/** PD's timestamps: milliseconds since the epoch, followed by an 18-bit counter. */
public final class Timestamps {
  private static final int COUNTER_BITS = 18;

  private Timestamps() {}

  public static long physicalMillis(long timestamp) {
    return timestamp >>> COUNTER_BITS;
  }

  /** The first timestamp of that millisecond. */
  public static long ofMillis(long epochMillis) {
    return epochMillis << COUNTER_BITS;
  }
}
