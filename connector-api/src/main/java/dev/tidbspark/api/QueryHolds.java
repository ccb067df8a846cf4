package dev.tidbspark.api;

import dev.tidbspark.kv.GcHold;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;

/** One query's timestamps and the GC holds on them. */
final class QueryHolds {
  private record Held(String cluster, long timestamp) {}

  private final Map<String, Long> timestamps = new HashMap<>();
  private final Map<Held, GcHold> holds = new HashMap<>();
  private final Set<Long> writeStarts = new HashSet<>();

  synchronized void startWriteAt(long ts) {
    writeStarts.add(ts);
  }

  synchronized boolean startsWriteAt(long ts) {
    return writeStarts.contains(ts);
  }

  /** A limit of zero takes no hold, and a negative one never ends by itself. */
  synchronized long timestamp(Endpoint endpoint, OptionalLong asOf, Duration limit) {

    // Catalogs that differ only in their other settings must still share the snapshot.
    String where = endpoint.toString();
    long ts = asOf.orElseGet(() -> timestamps.computeIfAbsent(where, unused -> endpoint.now()));
    if (!limit.isZero()) {
      holds.computeIfAbsent(
          new Held(where, ts), unused -> endpoint.holdGc(ts, limit.isNegative() ? null : limit));
    }
    return ts;
  }

  synchronized void release(Consumer<GcHold> how) {
    holds.values().forEach(how);
    holds.clear();
    timestamps.clear();
  }
}
