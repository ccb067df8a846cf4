package dev.tidbspark.embedded.rpc;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.tikv.shade.com.google.protobuf.Message;

/** An installed fault. Closing it removes it and lets go of the calls it holds. */
public final class Fault implements AutoCloseable {
  /** Only bounds how long a broken test hangs. */
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  /** What becomes of a call. Each use of {@code proceed} runs the request once. */
  interface Action {
    Message apply(Fault fault, Call call, Message emptyResponse, Supplier<Message> proceed);
  }

  private final Predicate<Call> selects;
  private final Action action;
  private final List<Supplier<Message>> undelivered = new ArrayList<>();
  private long toSkip;
  private long remaining;
  private int hits;
  private boolean released;

  Fault(Predicate<Call> selects, long toSkip, long times, Action action) {
    this.selects = selects;
    this.toSkip = toSkip;
    this.remaining = times;
    this.action = action;
  }

  /** How many calls it has struck. A test should check this, or it may be testing nothing. */
  public synchronized int hits() {
    return hits;
  }

  /** Waits until it has struck a call. */
  public void awaitHit() {
    awaitHits(1);
  }

  public void awaitHits(int count) {
    await(() -> hits >= count, "The fault was not hit");
  }

  /** Lets stalled calls go on, runs late ones before returning, and strikes no more. */
  public void release() {
    List<Supplier<Message>> late;
    synchronized (this) {
      released = true;
      late = List.copyOf(undelivered);
      undelivered.clear();
      notifyAll();
    }
    for (Supplier<Message> request : late) {
      var unused = request.get();
    }
  }

  @Override
  public void close() {
    release();
  }

  synchronized boolean claims(Call call) {
    if (isSpent() || !selects.test(call)) {
      return false;
    }
    if (toSkip > 0) {
      toSkip--;
      return false;
    }
    remaining--;
    return true;
  }

  synchronized boolean isReleased() {
    return released;
  }

  Action action() {
    return action;
  }

  synchronized void countHit() {
    hits++;
    notifyAll();
  }

  void awaitRelease() {
    await(() -> released, "The stalled call was not released");
  }

  void deliverOnRelease(Supplier<Message> request) {
    synchronized (this) {
      undelivered.add(request);
    }
    if (isReleased()) {
      release();
    }
  }

  private boolean isSpent() {
    return released || remaining == 0;
  }

  private synchronized void await(BooleanSupplier condition, String failure) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!condition.getAsBoolean()) {
      long leftMillis = (deadline - System.nanoTime()) / 1_000_000;
      if (leftMillis <= 0) {
        throw new IllegalStateException(failure + " within " + PATIENCE);
      }
      try {
        wait(leftMillis);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IllegalStateException(failure + " before an interrupt", e);
      }
    }
  }
}
