package dev.tidbspark.kv.client;

import dev.tidbspark.kv.GarbageCollectedException;
import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.Threads;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds on garbage collection, kept in PD as service safe points.
 *
 * <p>PD answers every update with the lowest safe point of any service, TiDB's GC worker included,
 * and ignores one that is below it. So that minimum never falls, and GC never passes it: if it is
 * at or below a timestamp now, nothing that the timestamp can see has ever been collected.
 */
final class SafePoints {
  private static final Logger LOG = LoggerFactory.getLogger(SafePoints.class);
  private static final Duration LEASE = Duration.ofSeconds(60);
  private static final Duration RENEWAL = Duration.ofSeconds(10);

  private static final Duration OFFER = Duration.ofSeconds(1);

  private static final String PROBE = "tidb-spark-probe";

  private final Pd pd;
  private final Background background;
  private final Set<Hold> open = ConcurrentHashMap.newKeySet();

  /**
   * Names of holds that have been removed. PD's etcd remembers every name until it compacts, and
   * walks them all on each update, so a new name for each query would slow PD down. A late request
   * of the name's last user is put right by the next renewal, and checks do not rely on holds.
   */
  private final Queue<String> freeServices = new ConcurrentLinkedQueue<>();

  /** Holds that have been passed on. Whoever takes one out of here owns its entry in PD. */
  private final Queue<Hold> offered = new ConcurrentLinkedQueue<>();

  /** After one removal has failed, the next few would only make their caller wait as long again. */
  private volatile long skipRemovalsUntil = System.nanoTime();

  private volatile boolean gcHasBegun;

  SafePoints(Pd pd, Background background) {
    this.pd = pd;
    this.background = background;
  }

  void check(long timestamp) {
    long lowest = lowest();
    if (Long.compareUnsigned(lowest, timestamp) > 0) {
      throw new GarbageCollectedException(timestamp, lowest);
    }
  }

  /**
   * PD has no call that only reads the minimum. An update to 0 is ignored, and so costs no write to
   * etcd, but only once the minimum is above 0: before that it would keep GC from ever beginning.
   * Until then we remove an entry that does not exist.
   */
  private long lowest() {
    long lowest = pd.updateSafePoint(PROBE, 0, gcHasBegun ? Duration.ofSeconds(1) : Duration.ZERO);
    gcHasBegun = lowest != 0;
    return lowest;
  }

  GcHold hold(long timestamp, @Nullable Duration limit) {
    if (timestamp <= 0) {
      throw new IllegalArgumentException("Not a timestamp: " + timestamp);
    }
    for (Hold earlier : List.copyOf(offered)) {
      if (earlier.entry.serves(timestamp) && offered.remove(earlier) && open.remove(earlier)) {
        earlier.stopTimer();
        return new Hold(timestamp, limit, earlier.entry).keep();
      }
    }
    String service =
        Objects.requireNonNullElseGet(freeServices.poll(), () -> "tidb-spark-" + UUID.randomUUID());
    return new Hold(timestamp, limit, new Entry(service, 0, 0, Duration.ZERO)).start();
  }

  void releaseAll() {
    open.forEach(Hold::close);
  }

  /** What PD last accepted under a name. */
  private record Entry(String service, long safePoint, long sentNanos, Duration lease) {
    /** Whether it covers the timestamp, and has most of a whole lease left for the next renewal. */
    boolean serves(long timestamp) {
      return safePoint < timestamp
          && lease.equals(LEASE)
          && System.nanoTime() - sentNanos < RENEWAL.toNanos();
    }
  }

  private final class Hold implements GcHold {
    private final long timestamp;
    private final @Nullable Duration limit;
    private final long startedAt = System.nanoTime();
    private volatile Entry entry;
    private volatile @Nullable Future<?> timer;

    Hold(long timestamp, @Nullable Duration limit, Entry entry) {
      this.timestamp = timestamp;
      this.limit = limit;
      this.entry = entry;
    }

    Hold start() {
      if (remaining(LEASE).isZero()) {
        check();
        return this;
      }
      renew();
      return keep();
    }

    Hold keep() {
      open.add(this);
      timer =
          background.repeat(
              "renew the GC hold at " + timestamp, () -> remaining(RENEWAL), this::step);
      return this;
    }

    private boolean step() {
      if (remaining(LEASE).isZero()) {
        LOG.warn(
            "The GC hold at {} has reached its limit of {}; reads at it fail once GC passes",
            timestamp,
            limit);
        remove();
        return false;
      }
      try {
        renew();
        return true;
      } catch (GarbageCollectedException e) {
        LOG.warn("The GC hold was lost: {}", e.getMessage());
        return false;
      }
    }

    /** GC rolls back transactions that started at the safe point itself, hence one less. */
    private void renew() {
      Entry next = new Entry(entry.service, timestamp - 1, System.nanoTime(), remaining(LEASE));
      // PD counts in whole seconds.
      requireHeld(pd.updateSafePoint(next.service, next.safePoint, next.lease.plusSeconds(1)));
      entry = next;
    }

    private void requireHeld(long lowest) {
      if (Long.compareUnsigned(lowest, timestamp - 1) > 0) {
        throw new GarbageCollectedException(timestamp, lowest);
      }
    }

    private Duration remaining(Duration atMost) {
      if (limit == null) {
        return atMost;
      }
      Duration left = limit.minusNanos(System.nanoTime() - startedAt);
      return left.toMillis() <= 0 ? Duration.ZERO : Collections.min(List.of(left, atMost));
    }

    @Override
    public void check() {
      requireHeld(lowest());
    }

    @Override
    public void passOn() {
      stopTimer();
      if (open.contains(this)) {
        offered.add(this);
        timer =
            background.repeat("remove the GC hold at " + timestamp, () -> OFFER, this::withdraw);
      }
    }

    private boolean withdraw() {
      if (offered.remove(this)) {
        remove();
      }
      return false;
    }

    void stopTimer() {
      Future<?> running = timer;
      if (running != null) {
        running.cancel(true);
      }
    }

    @Override
    public void close() {
      stopTimer();
      offered.remove(this);
      // A cancelled job closes its hold on an interrupted thread.
      Threads.runDespiteInterrupt(this::remove);
    }

    private void remove() {
      try {
        if (open.remove(this) && System.nanoTime() - skipRemovalsUntil >= 0) {
          pd.updateSafePoint(entry.service, 0, Duration.ZERO, Pd.BRIEFLY);
          freeServices.add(entry.service);
        }
      } catch (KvException e) {
        skipRemovalsUntil = System.nanoTime() + Pd.BRIEFLY.toNanos();
        LOG.warn(
            "The GC hold at {} could not be removed, and will expire within a minute: {}",
            timestamp,
            e.getMessage());
      }
    }
  }
}
