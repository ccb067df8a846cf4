package dev.tidbspark.it.harness;

import dev.tidbspark.api.FaultPoints;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** What happens at the connector's named fault points in this JVM, for the length of one test. */
public final class Faults implements AutoCloseable {
  private final Map<String, List<Runnable>> actions = new ConcurrentHashMap<>();
  private final Map<String, AtomicInteger> hits = new ConcurrentHashMap<>();
  private final List<Pause> pauses = new CopyOnWriteArrayList<>();
  private FaultRelay relay;

  Faults() {
    FaultPoints.install(this::hit);
  }

  /** Runs the action, on the connector's own thread, each time the point is reached. */
  public void always(String point, Runnable action) {
    actions.computeIfAbsent(point, name -> new CopyOnWriteArrayList<>()).add(action);
  }

  /** Runs the action the next time the point is reached, and not again. */
  public void once(String point, Runnable action) {
    AtomicBoolean done = new AtomicBoolean();
    always(
        point,
        () -> {
          if (done.compareAndSet(false, true)) {
            action.run();
          }
        });
  }

  /** An action that throws. */
  public static Runnable fail(String message) {
    return () -> {
      throw new IllegalStateException(message);
    };
  }

  /** Holds this thread until the latch opens. */
  public static void await(CountDownLatch latch) {
    new Pause("that a test waits at").await(latch, "was never passed");
  }

  /** Holds the next thread that reaches the point. */
  public Pause pause(String point) {
    Pause pause = new Pause(point);
    pauses.add(pause);
    once(point, pause::hold);
    return pause;
  }

  /** JVM options, joined by spaces, that make another process's fault points count as ours. */
  public String relayOptions() {
    if (relay == null) {
      relay = new FaultRelay(this::hit);
    }
    return relay.jvmOptions();
  }

  public int hits(String point) {
    return hits.getOrDefault(point, new AtomicInteger()).get();
  }

  /** Forgets every action and lets paused threads go on. */
  public void clear() {
    actions.clear();
    pauses.forEach(Pause::resume);
  }

  @Override
  public void close() {
    clear();
    if (relay != null) {
      relay.close();
    }
  }

  private void hit(String point) {
    hits.computeIfAbsent(point, name -> new AtomicInteger()).incrementAndGet();
    actions.getOrDefault(point, List.of()).forEach(Runnable::run);
  }

  /** A thread held at a fault point. */
  public static final class Pause {
    private final String point;
    private final CountDownLatch reached = new CountDownLatch(1);
    private final CountDownLatch resumed = new CountDownLatch(1);

    private Pause(String point) {
      this.point = point;
    }

    public void awaitReached() {
      await(reached, "was never reached");
    }

    public void resume() {
      resumed.countDown();
    }

    private void hold() {
      reached.countDown();
      await(resumed, "was never resumed");
    }

    private void await(CountDownLatch latch, String complaint) {
      try {
        // Only so that a broken test ends; no test depends on this time.
        if (!latch.await(3, TimeUnit.MINUTES)) {
          throw new IllegalStateException("The fault point " + point + " " + complaint);
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IllegalStateException("Interrupted at the fault point " + point, e);
      }
    }
  }
}
