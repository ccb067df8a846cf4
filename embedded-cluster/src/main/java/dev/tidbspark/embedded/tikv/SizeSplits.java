package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.LockWatcher;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.pd.Topology;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Splits the regions that outgrow a limit. The keys' monitor guards it. */
final class SizeSplits implements LockWatcher {
  /** TiKV measures a region again once it has grown by a sixteenth of the size it cuts to. */
  private static final int CHECKS_PER_PART = 16;

  private final KeySpace keys;
  private final Topology topology;
  private final Map<Long, Long> growthByRegion = new HashMap<>();
  private long maxBytes;
  private long splits;

  SizeSplits(KeySpace keys, Topology topology) {
    this.keys = keys;
    this.topology = topology;
  }

  /** A limit of 0 is none. */
  void limit(long bytes) {
    synchronized (keys) {
      maxBytes = bytes;
      growthByRegion.clear();
      if (bytes > 0) {
        topology.regions().forEach(this::check);
      }
    }
  }

  long splits() {
    synchronized (keys) {
      return splits;
    }
  }

  @Override
  public void locked(byte[] key, int valueBytes) {
    if (maxBytes > 0) {
      Region region = topology.regionOf(key);
      long growth = growthByRegion.merge(region.id(), (long) key.length + valueBytes, Long::sum);
      if (growth >= partBytes() / CHECKS_PER_PART) {
        growthByRegion.remove(region.id());
        check(region);
      }
    }
  }

  /** As in TiKV, the last part is left whole if it is within the limit. */
  private void check(Region region) {
    List<Map.Entry<byte[], Long>> sizes = keys.sizes(region.start(), region.end());
    long left = sizes.stream().mapToLong(Map.Entry::getValue).sum();
    List<byte[]> cuts = new ArrayList<>();
    long part = 0;
    for (Map.Entry<byte[], Long> size : sizes) {
      if (part > 0 && part + size.getValue() > partBytes() && left > maxBytes) {
        cuts.add(size.getKey());
        left -= part;
        part = 0;
      }
      part += size.getValue();
    }
    topology.split(cuts);
    splits += cuts.size();
  }

  private long partBytes() {
    return maxBytes / 3 * 2;
  }
}
