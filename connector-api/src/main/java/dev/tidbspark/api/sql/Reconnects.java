package dev.tidbspark.api.sql;

import dev.tidbspark.errors.UnreachableException;
import java.net.SocketTimeoutException;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts the cut connections of one piece of work that is safe to repeat, and paces the tries. */
public final class Reconnects {
  private static final Logger LOG = LoggerFactory.getLogger(Reconnects.class);
  private static final int MOST_IN_A_ROW = 5;
  private static final long FIRST_PAUSE_MILLIS = 50;

  private int inARow;

  /** The answer to a question that changes nothing, asked again if its connection is cut. */
  public static <T extends @Nullable Object> T ask(
      Supplier<SqlPort> sessions, Function<SqlPort, T> question) {
    Reconnects reconnects = new Reconnects();
    while (true) {
      try (SqlPort port = sessions.get()) {
        return question.apply(port);
      } catch (UnreachableException e) {
        reconnects.after(e);
      }
    }
  }

  /** Returns when it is time to try again, or throws the failure. */
  public void after(UnreachableException failure) {
    // A server that lets a whole timeout pass in silence is not worth several more.
    if (inARow == MOST_IN_A_ROW || isTimeout(failure)) {
      throw failure;
    }
    LOG.warn("Connecting again. {}", failure.detail());
    try {
      Thread.sleep(FIRST_PAUSE_MILLIS << inARow++);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure;
    }
  }

  /** The work has got further, so earlier cuts no longer count. */
  public void progressed() {
    inARow = 0;
  }

  private static boolean isTimeout(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SocketTimeoutException) {
        return true;
      }
    }
    return false;
  }
}
