package dev.tidbspark.kv;

import java.util.concurrent.ThreadFactory;
import java.util.function.Supplier;

/** Daemon threads, and work that must be done on an interrupted one. */
public final class Threads {
  private Threads() {}

  /** Not yet started. It inherits the caller's class loader and inheritable thread locals. */
  public static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    return thread;
  }

  public static ThreadFactory daemons(String name) {
    return work -> daemon(name, work);
  }

  /**
   * Clears the thread's interrupt for the work, and restores it afterwards. An interrupt is how a
   * query is cancelled or a task killed, and would also stop every call that clears up after it. A
   * further one still stops the work.
   */
  public static <T> T getDespiteInterrupt(Supplier<T> work) {
    boolean interrupted = Thread.interrupted();
    try {
      return work.get();
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** As {@link #getDespiteInterrupt}, for work without a result. */
  public static void runDespiteInterrupt(Runnable work) {
    getDespiteInterrupt(
        () -> {
          work.run();
          return true;
        });
  }
}
