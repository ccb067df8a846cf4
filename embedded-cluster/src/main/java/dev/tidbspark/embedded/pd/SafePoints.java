package dev.tidbspark.embedded.pd;

import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;

/** How far GC has gone, and the services that hold it back. */
public final class SafePoints {
  private static final String GC_WORKER = "gc_worker";

  record Hold(String service, long safePoint, long expiresAtSeconds) {}

  private final Oracle oracle;
  private final Map<String, Hold> holds = new HashMap<>();
  private long collected;

  public SafePoints(Oracle oracle) {
    this.oracle = oracle;
    holds.put(GC_WORKER, new Hold(GC_WORKER, 0, Long.MAX_VALUE));
  }

  /** Moves GC as near to {@code wanted} as the holds allow, and returns where it stands. */
  public synchronized long advance(long wanted) {
    collected =
        Math.max(
            collected, Math.min(wanted, update(GC_WORKER, wanted, Long.MAX_VALUE).safePoint()));
    return collected;
  }

  public synchronized long collected() {
    return collected;
  }

  /** The live holds of clients, by service id. */
  public synchronized Map<String, Long> clientHolds() {
    dropExpired();
    Map<String, Long> live = new TreeMap<>();
    holds.forEach((service, hold) -> live.put(service, hold.safePoint()));
    live.remove(GC_WORKER);
    return live;
  }

  /** Waits until clients have removed every hold but those at the given safe points. */
  public synchronized void awaitOnly(Set<Long> safePoints) throws InterruptedException {
    // Shorter than a lease, so that a hold that merely expires does not pass for a removed one.
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
    while (!safePoints.containsAll(clientHolds().values())) {
      long left = deadline - System.nanoTime();
      if (left <= 0) {
        throw new AssertionError("GC is still held by " + clientHolds());
      }
      TimeUnit.NANOSECONDS.timedWait(this, left);
    }
  }

  /** Returns the lowest hold, whoever has it. A request below that is ignored in silence. */
  synchronized Hold update(String service, long safePoint, long ttlSeconds) {
    if (ttlSeconds <= 0) {
      if (!service.equals(GC_WORKER)) {
        holds.remove(service);
        notifyAll();
      }
    } else if (safePoint >= lowest().safePoint()) {
      long now = nowSeconds();
      holds.put(
          service, new Hold(service, safePoint, now + Math.min(ttlSeconds, Long.MAX_VALUE - now)));
    }
    return lowest();
  }

  long nowSeconds() {
    return oracle.nowMillis() / 1000;
  }

  private Hold lowest() {
    dropExpired();
    return Collections.min(holds.values(), Comparator.comparingLong(Hold::safePoint));
  }

  private void dropExpired() {
    long now = nowSeconds();
    holds.values().removeIf(hold -> hold.expiresAtSeconds() < now);
  }
}
