package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvException;
import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The client's own threads. They are daemons, and end soon after their work does. */
final class Background implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Background.class);
  private static final AtomicInteger THREAD_NUMBER = new AtomicInteger();

  private final ExecutorService threads =
      new ThreadPoolExecutor(
          0,
          Integer.MAX_VALUE,
          2,
          TimeUnit.SECONDS,
          new SynchronousQueue<>(),
          Background::newThread);

  private static Thread newThread(Runnable work) {
    // It inherits nothing, since it may outlive the job whose thread happened to start it.
    Thread thread =
        new Thread(null, work, "tidb-spark-kv-" + THREAD_NUMBER.incrementAndGet(), 0, false);
    thread.setDaemon(true);
    return thread;
  }

  Future<?> submit(Runnable work) {
    try {
      return threads.submit(work);
    } catch (RejectedExecutionException e) {
      throw new KvException("The connection to the cluster has been closed", e);
    }
  }

  /**
   * Takes the step after each pause until it returns false or the result is cancelled. Each such
   * loop has a thread to itself, so that one stuck in retries cannot make another late.
   */
  Future<?> repeat(String what, Supplier<Duration> pause, Supplier<Boolean> step) {
    return submit(
        () -> {
          boolean again = true;
          while (again && !Thread.currentThread().isInterrupted()) {
            try {
              sleep(pause.get().toMillis());
              again = step.get();
            } catch (RuntimeException e) {
              if (!Thread.currentThread().isInterrupted()) {
                LOG.warn("Could not {}, and will try again: {}", what, e.getMessage());
              }
            }
          }
        });
  }

  static void sleep(long millis) {
    try {
      Thread.sleep(millis);
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  /** Leaves the thread marked as interrupted. */
  static KvException interrupted(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new KvException("Interrupted while waiting for the cluster", cause);
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }
}
