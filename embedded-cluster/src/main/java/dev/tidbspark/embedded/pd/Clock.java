package dev.tidbspark.embedded.pd;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;

/** The cluster's time. It runs with the machine's, and can jump ahead. */
public final class Clock {
  // A monitor's wait would round each sleep up to whole milliseconds.
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private volatile long skewNanos;
  private long wakings;

  public long nowMillis() {
    return System.currentTimeMillis() + TimeUnit.NANOSECONDS.toMillis(skewNanos);
  }

  public void advance(Duration jump) {
    change(jump.toNanos(), 0);
  }

  /** Ends every sleep that is under way, and leaves the time alone. */
  public void wakeAll() {
    change(0, 1);
  }

  /** Sleeps by this clock, so a jump shortens or ends it. {@code asleep} runs once that holds. */
  public void sleep(Duration time, Runnable asleep) {
    lock.lock();
    try {
      long end = nanoTime() + time.toNanos();
      long wakingsBefore = wakings;
      asleep.run();
      while (end - nanoTime() > 0 && wakings == wakingsBefore) {
        var unused = changed.awaitNanos(end - nanoTime());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted in a sleep of " + time, e);
    } finally {
      lock.unlock();
    }
  }

  private void change(long moreNanos, int moreWakings) {
    lock.lock();
    try {
      skewNanos = Math.addExact(skewNanos, moreNanos);
      wakings += moreWakings;
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }

  private long nanoTime() {
    return System.nanoTime() + skewNanos;
  }
}
