package dev.tidbspark.kv.client;

import dev.tidbspark.kv.GarbageCollectedException;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.LastingHold;
import dev.tidbspark.kv.Threads;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A {@link LastingHold}. {@link SafePoints} says why PD's answer proves that it holds. */
final class NamedHold implements LastingHold {
  private static final Logger LOG = LoggerFactory.getLogger(NamedHold.class);
  private static final Duration SHORTEST_LEASE = Duration.ofSeconds(60);
  private static final Duration RENEWAL = Duration.ofSeconds(10);
  private static final long NOTHING = 0;

  private final Pd pd;
  private final Background background;
  private final String service;
  private final Duration retention;
  private long held = NOTHING;
  private volatile @Nullable Future<?> timer;

  NamedHold(Pd pd, Background background, String service, Duration retention) {
    this.pd = pd;
    this.background = background;
    this.service = service;
    this.retention = retention;
  }

  @Override
  public synchronized void moveTo(long timestamp) {
    if (timestamp != held) {
      send(timestamp);
      held = timestamp;
    }
    if (timer == null) {
      timer = background.repeat("renew the GC hold " + service, () -> RENEWAL, this::renew);
    }
  }

  private synchronized boolean renew() {
    if (held != NOTHING) {
      send(held);
    }
    return held != NOTHING;
  }

  /** One less, so that a query at the timestamp can take a hold of its own. */
  private void send(long timestamp) {
    Duration lease = Collections.max(List.of(retention, SHORTEST_LEASE));
    long lowest = pd.updateSafePoint(service, timestamp - 1, lease);
    if (Long.compareUnsigned(lowest, timestamp - 1) > 0) {
      throw new GarbageCollectedException(timestamp, lowest);
    }
  }

  @Override
  public void leave() {
    Future<?> running = timer;
    if (running != null) {
      running.cancel(true);
    }
    // A stream that is stopped leaves its hold on an interrupted thread.
    try {
      Threads.runDespiteInterrupt(this::setLastLease);
    } catch (KvException e) {
      LOG.warn("The GC hold {} stays until its lease ends: {}", service, e.getMessage());
    }
  }

  private synchronized void setLastLease() {
    long last = held;
    held = NOTHING;
    if (retention.toSeconds() == 0) {
      pd.updateSafePoint(service, 0, Duration.ZERO, Pd.BRIEFLY);
    } else if (last != NOTHING) {
      pd.updateSafePoint(service, last - 1, retention, Pd.BRIEFLY);
    }
  }
}
