package dev.tidbspark.bench;

import java.time.Duration;
import java.util.Map;
import java.util.function.Supplier;

/**
 * A piece of work, and how each contender does it.
 *
 * @param operations how often one run repeats work that is too short to time alone
 * @param warmUp how long each contender repeats it before it is measured; each does so at least
 *     once
 * @param trials each supplier makes the untimed preparations for one run
 */
record Workload(
    String name,
    String title,
    int operations,
    Duration warmUp,
    Map<Contender, Supplier<Trial>> trials) {
  /** On two cores the JIT compiler competes with the work for about this long. */
  private static final Duration UNTIL_COMPILED = Duration.ofSeconds(30);

  Workload(String name, String title, int operations, Map<Contender, Supplier<Trial>> trials) {
    this(name, title, operations, UNTIL_COMPILED, trials);
  }

  boolean isTpchQuery() {
    return name.startsWith("tpch-");
  }

  /**
   * One run.
   *
   * @param work what is timed
   * @param outcome checks and tidies up, and gives what every contender must agree on; empty for
   *     one that produces no result
   */
  record Trial(Runnable work, Supplier<String> outcome) {}
}
