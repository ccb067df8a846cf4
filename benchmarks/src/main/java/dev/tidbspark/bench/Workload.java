package dev.tidbspark.bench;

import java.util.Map;
import java.util.function.Supplier;

/**
 * A piece of work, and how each contender does it.
 *
 * @param operations how often one run repeats work that is too short to time alone
 * @param trials each supplier makes the untimed preparations for one run
 */
record Workload(String name, String title, int operations, Map<Contender, Supplier<Trial>> trials) {
  /**
   * One run.
   *
   * @param work what is timed
   * @param outcome checks and tidies up, and gives what every contender must agree on; empty for
   *     one that produces no result
   */
  record Trial(Runnable work, Supplier<String> outcome) {}
}
