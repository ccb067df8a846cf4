package dev.tidbspark.write.driver;

import dev.tidbspark.kv.Threads;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes a step after each interval, on a thread of its own, until it is closed. */
public final class Ticker implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Ticker.class);

  private final Thread thread;
  private volatile boolean closed;

  public Ticker(String name, Duration interval, Runnable step) {
    thread = Threads.daemon("tidb-spark-" + name, () -> repeat(interval, step));
    thread.start();
  }

  private void repeat(Duration interval, Runnable step) {
    while (!closed) {
      try {
        Thread.sleep(interval.toMillis());
        step.run();
      } catch (InterruptedException | RuntimeException e) {
        LOG.debug("A step of {} did not finish", Thread.currentThread().getName(), e);
      }
    }
  }

  /** No step runs after this has returned, unless the caller was interrupted. */
  @Override
  public void close() {
    closed = true;
    thread.interrupt();
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
