package dev.tidbspark.write.driver;

import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Keeps two writes from starting at one query's snapshot. The store knows a transaction by its
 * start timestamp alone, and would commit or clear the locks of both together.
 */
final class StartTimestamps {
  private static final int REMEMBERED = 4096;

  private static final Set<Long> USED = new LinkedHashSet<>();

  private StartTimestamps() {}

  /** Whether no other write of this driver has started at that timestamp. */
  static synchronized boolean reserve(long ts) {
    if (USED.size() == REMEMBERED) {
      USED.remove(USED.iterator().next());
    }
    return USED.add(ts);
  }
}
