package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvConfigException;
import dev.tidbspark.kv.NoAnswerException;
import dev.tidbspark.kv.RawKeys;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;
import org.tikv.kvproto.Pdpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/**
 * The regions seen so far. An entry is only a hint: the store checks the epoch of every request, so
 * a stale one costs a retry and nothing else. That is why the latest news simply wins.
 */
final class RegionCache {
  /** A request for one region is usually followed by requests for its neighbours. */
  private static final int READ_AHEAD = 64;

  private static final int LARGE_SCAN = 2048;

  /** A plan made from regions that have since split would have too few tasks. */
  private static final long PLANNING_MAX_AGE_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final Pd pd;
  private final KvConfig config;
  private final NavigableMap<byte[], Route> byStart = new TreeMap<>(RawKeys::compare);
  private volatile byte[] lastLoadEnd = new byte[0];

  RegionCache(Pd pd, KvConfig config) {
    this.pd = pd;
    this.config = config;
  }

  Route locate(byte[] key, Backoff backoff) {
    Route cached = cached(key);
    if (cached != null) {
      return cached;
    }
    // Whoever has used up one read-ahead is walking through many regions.
    return load(
        key,
        ByteString.EMPTY,
        key.length > 0 && Arrays.equals(key, lastLoadEnd) ? LARGE_SCAN : READ_AHEAD,
        backoff);
  }

  List<Route> covering(KeyRange range) {
    List<Route> routes = new ArrayList<>();
    long oldest = System.nanoTime() - PLANNING_MAX_AGE_NANOS;
    byte[] key = range.start();
    while (range.endsAfter(key)) {
      Route route = cached(key);
      if (route == null || route.seenAt() - oldest < 0) {
        Backoff backoff = new Backoff(config);
        route =
            routes.isEmpty()
                ? load(key, ByteString.EMPTY, READ_AHEAD, backoff)
                : load(key, RegionKeys.encode(range.end()), LARGE_SCAN, backoff);
      }
      // After a merge the region starts before the key, in a part that is already covered.
      KeyRange uncovered =
          routes.isEmpty() ? route.range() : new KeyRange(key, route.range().end());
      routes.add(
          new Route(route.meta(), uncovered, route.leader(), route.lagging(), route.seenAt()));
      key = route.range().end();
      if (key.length == 0) {
        break;
      }
    }
    return routes;
  }

  private Route load(byte[] key, ByteString end, int limit, Backoff backoff) {
    while (true) {
      List<Route> routes =
          pd.scanRegions(RegionKeys.encode(key), end, limit).stream().map(Route::of).toList();
      routes.forEach(this::put);
      if (!routes.isEmpty() && routes.get(0).range().contains(key)) {
        lastLoadEnd = routes.get(routes.size() - 1).range().end();
        return routes.get(0);
      }
      // Just after a split, PD may have heard from only one of the halves.
      backoff.pause(Backoff.Cause.REGION, "PD knows no region for key " + RawKeys.hex(key));
    }
  }

  private synchronized @Nullable Route cached(byte[] key) {
    Map.Entry<byte[], Route> entry = byStart.floorEntry(key);
    return entry != null && entry.getValue().range().endsAfter(key) ? entry.getValue() : null;
  }

  synchronized void put(Route route) {
    KeyRange range = route.range();
    Route before = cached(range.start());
    if (before != null) {
      byStart.remove(before.range().start());
    }
    (range.end().length == 0
            ? byStart.tailMap(range.start())
            : byStart.subMap(range.start(), range.end()))
        .clear();
    byStart.put(range.start(), route);
  }

  /** Does nothing if another request has already brought newer word. */
  synchronized void replace(Route stale, @Nullable Route replacement) {
    if (byStart.remove(stale.range().start(), stale) && replacement != null) {
      put(replacement);
    }
  }

  /**
   * Looks for another way in after a peer did not answer. The entry is kept if PD is away too, so
   * that a heartbeat can still find its lock.
   */
  void afterSilence(Route stale, Metapb.Peer silent) {
    Route route = stale;
    try {
      for (Pdpb.Region region :
          pd.scanRegions(stale.meta().getStartKey(), ByteString.EMPTY, 1, Duration.ZERO)) {
        route = Route.of(region);
      }
    } catch (NoAnswerException | KvConfigException ignored) {
      // The peers that we know of will have to do.
    }
    Route other = route.leader().getId() == silent.getId() ? route.withAnotherVoter() : null;
    replace(stale, other != null ? other : route);
  }

  void forget(Route stale) {
    replace(stale, null);
  }
}
