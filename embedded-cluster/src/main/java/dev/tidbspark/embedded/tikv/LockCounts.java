package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.LockWatcher;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.pd.Topology;
import java.util.Map;
import java.util.TreeMap;

/**
 * The Put and Delete locks in the regions that each store leads, which TiKV keeps in memory for its
 * resolved timestamp. The keys' monitor guards it.
 */
public final class LockCounts implements LockWatcher {
  private final KeySpace keys;
  private final Topology topology;
  private final Map<Long, Long> counts = new TreeMap<>();
  private final Map<Long, Long> peaks = new TreeMap<>();
  private long leaderChangesSeen = -1;

  private LockCounts(KeySpace keys, Topology topology) {
    this.keys = keys;
    this.topology = topology;
  }

  public static LockCounts of(KeySpace keys, Topology topology) {
    LockCounts counts = new LockCounts(keys, topology);
    keys.watch(counts);
    return counts;
  }

  public Map<Long, Long> now() {
    synchronized (keys) {
      followLeaders();
      return new TreeMap<>(counts);
    }
  }

  public Map<Long, Long> peaks() {
    synchronized (keys) {
      followLeaders();
      return new TreeMap<>(peaks);
    }
  }

  /** Call before leaders change again, so that the peaks take in those of now. */
  public void followLeaders() {
    synchronized (keys) {
      var unused = recount();
    }
  }

  @Override
  public void locked(byte[] key, int valueBytes) {
    add(key, 1);
  }

  @Override
  public void unlocked(byte[] key) {
    add(key, -1);
  }

  private void add(byte[] key, long change) {
    long store = topology.regionOf(key).leader();
    long count = counts.merge(store, recount() ? 0 : change, Long::sum);
    peaks.merge(store, Math.max(count, count - change), Math::max);
  }

  private boolean recount() {
    long leaderChanges = topology.leaderChanges();
    if (leaderChanges == leaderChangesSeen) {
      return false;
    }
    leaderChangesSeen = leaderChanges;
    topology.stores().stream()
        .filter(store -> !store.isTiFlash())
        .forEach(store -> counts.put(store.id(), 0L));
    for (Region region : topology.regions()) {
      counts.merge(region.leader(), keys.countValueLocks(region.start(), region.end()), Long::sum);
    }
    counts.forEach((store, count) -> peaks.merge(store, count, Math::max));
    return true;
  }
}
