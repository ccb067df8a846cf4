package dev.tidbspark.embedded.pd;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Which regions are electing a leader, and until when. The {@link Topology}'s monitor guards it.
 */
final class Elections {
  private final Clock clock;
  private final Map<Long, Long> endsByRegion = new HashMap<>();
  private final SplittableRandom random = new SplittableRandom(1);
  private long leastMillis;
  private long mostMillis;
  private long timed;

  Elections(Clock clock) {
    this.clock = clock;
  }

  /** Those under way end no later than one that began now could. */
  void take(Duration least, Duration most) {
    leastMillis = least.toMillis();
    mostMillis = most.toMillis();
    long latest = clock.nowMillis() + mostMillis;
    endsByRegion.replaceAll((region, end) -> Math.min(end, latest));
  }

  void begin(long region) {
    if (!isUnderWay(region)) {
      endsByRegion.put(region, clock.nowMillis() + random.nextLong(leastMillis, mostMillis + 1));
      timed += mostMillis > 0 ? 1 : 0;
    }
  }

  /** A part of a region that has no leader has none either. */
  void inherit(long region, long part) {
    Long end = endsByRegion.get(region);
    if (end != null) {
      endsByRegion.put(part, end);
    }
  }

  void end(long region) {
    endsByRegion.remove(region);
  }

  boolean isUnderWay(long region) {
    return endsByRegion.containsKey(region);
  }

  /** The regions whose time is up. */
  List<Long> due() {
    if (endsByRegion.isEmpty()) {
      return List.of();
    }
    long now = clock.nowMillis();
    return endsByRegion.entrySet().stream()
        .filter(election -> election.getValue() <= now)
        .map(Map.Entry::getKey)
        .toList();
  }

  /** How many have taken time. */
  long timed() {
    return timed;
  }
}
