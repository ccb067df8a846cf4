package dev.tidbspark.sql;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.Reconnects;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.SnapshotTooOldException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.Threads;
import java.time.Duration;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Holds garbage collection back for one user's queries. TiDB spares the snapshot of every session,
 * so one session at the oldest timestamp serves them all. It is renewed often enough that no proxy
 * takes it for idle, and opened again if it is cut all the same.
 */
final class SnapshotKeeper {
  private static final Logger LOG = LoggerFactory.getLogger(SnapshotKeeper.class);
  private static final Duration RENEWAL = Duration.ofSeconds(5);
  private static final Map<List<Object>, SnapshotKeeper> BY_USER = new ConcurrentHashMap<>();

  private final Set<Hold> holds = new HashSet<>();
  private @Nullable SqlPort session;
  private long heldAt = Long.MAX_VALUE;
  private boolean renewing;

  private SnapshotKeeper() {}

  static GcHold hold(SqlServers servers, Settings settings, long ts, @Nullable Duration limit) {
    SnapshotKeeper keeper =
        BY_USER.computeIfAbsent(
            List.of(servers, settings.get(SettingKeys.TIDB_USER)), unused -> new SnapshotKeeper());
    return keeper.add(settings, ts, limit == null ? Instant.MAX : Instant.now().plus(limit));
  }

  private synchronized GcHold add(Settings settings, long ts, Instant end) {
    Hold hold = new Hold(settings, ts, end);
    if (ts < heldAt) {
      moveTo(hold);
    }
    holds.add(hold);
    if (!renewing) {
      renewing = true;
      Threads.daemon("tidb-spark-snapshot-keeper", this::keepRenewing).start();
    }
    return hold;
  }

  private void keepRenewing() {
    do {
      LockSupport.parkNanos(RENEWAL.toNanos());
    } while (renew());
  }

  /** False once nothing is held. */
  private synchronized boolean renew() {
    holds.removeIf(hold -> hold.end.isBefore(Instant.now()));
    for (Hold oldest : holds.stream().sorted(Comparator.comparingLong(hold -> hold.ts)).toList()) {
      try {
        moveTo(oldest);
        FaultPoints.hit("sql.snapshot.renewed");
        return true;
      } catch (SnapshotTooOldException e) {
        // Its query will fail by itself, and the younger ones still need their hold.
        holds.remove(oldest);
      } catch (RuntimeException e) {
        LOG.warn("Cannot hold garbage collection back for now: {}", Failures.detailOf(e));
        return true;
      }
    }
    disconnect();
    renewing = false;
    return false;
  }

  private void moveTo(Hold hold) {
    Reconnects reconnects = new Reconnects();
    while (true) {
      try {
        if (session == null) {
          session = SqlPort.open(hold.settings);
        }
        session.readAt(SqlServers.readingAt(hold.ts), hold.ts);
        heldAt = hold.ts;
        return;
      } catch (UnreachableException e) {
        disconnect();
        reconnects.after(e);
      }
    }
  }

  private void disconnect() {
    if (session != null) {
      session.close();
    }
    session = null;
    heldAt = Long.MAX_VALUE;
  }

  private synchronized void remove(Hold hold, boolean atOnce) {
    holds.remove(hold);
    if (atOnce && holds.isEmpty()) {
      disconnect();
    }
  }

  private final class Hold implements GcHold {
    final Settings settings;
    final long ts;
    final Instant end;

    Hold(Settings settings, long ts, Instant end) {
      this.settings = settings;
      this.ts = ts;
      this.end = end;
    }

    @Override
    public void check() {
      new SqlServers(settings).checkNotCollected(ts);
    }

    @Override
    public void passOn() {
      remove(this, /* atOnce= */ false);
    }

    @Override
    public void close() {
      remove(this, /* atOnce= */ true);
    }
  }
}
