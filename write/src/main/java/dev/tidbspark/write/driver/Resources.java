package dev.tidbspark.write.driver;

import dev.tidbspark.kv.Threads;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a write holds until it ends. Failing to release one changes no outcome, so it is logged. */
public final class Resources implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Resources.class);

  private final Deque<AutoCloseable> held = new ArrayDeque<>();
  private boolean ended;

  public <T extends AutoCloseable> T hold(T resource) {
    held.push(resource);
    return resource;
  }

  /** Runs the release after the delay, unless everything has been released by then. */
  void releaseAfter(Duration delay, Runnable release) {
    CompletableFuture<Boolean> due =
        new CompletableFuture<Boolean>()
            .completeOnTimeout(true, delay.toMillis(), TimeUnit.MILLISECONDS);
    var unused = due.thenRun(release);
    held.push(() -> due.cancel(false));
  }

  /** Takes the write's last step, whose failure changes no outcome either. Only once. */
  public void closeAfter(String table, Runnable lastStep) {
    if (ended) {
      return;
    }
    ended = true;
    Threads.runDespiteInterrupt(() -> end(table, lastStep));
  }

  private void end(String table, Runnable lastStep) {
    try {
      lastStep.run();
    } catch (Exception e) {
      LOG.warn(
          "Could not tidy up after the write to {}, whose outcome this does not change", table, e);
    } finally {
      close();
    }
  }

  @Override
  public void close() {
    while (!held.isEmpty()) {
      try {
        held.pop().close();
      } catch (Exception e) {
        LOG.warn("Could not release what a write held", e);
      }
    }
  }
}
