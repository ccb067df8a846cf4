package dev.tidbspark.kv.client;

import org.jspecify.annotations.Nullable;

/**
 * How many prewrites this process has at one store. There is no bound until the store says that it
 * is busy. Each refusal halves the bound and each round of successes adds one, as in TCP, so that
 * all executors together settle at what the store can take.
 */
final class StoreWindow {
  /** A request's place in the window. */
  record Slot(long narrowings) {}

  private double width = Double.POSITIVE_INFINITY;
  private int inFlight;
  private long narrowings;

  /** Null while the window is full. */
  synchronized @Nullable Slot tryEnter() {
    if (inFlight + 1 > width) {
      return null;
    }
    inFlight++;
    return new Slot(narrowings);
  }

  /** The requests that were already on their way meet the same overload, so they count once. */
  synchronized void narrow(Slot refused) {
    if (refused.narrowings == narrowings) {
      narrowings++;
      width = Math.max(1, Math.min(width, inFlight) / 2);
    }
  }

  synchronized void widen() {
    width += 1 / width;
  }

  synchronized void leave() {
    inFlight--;
  }
}
