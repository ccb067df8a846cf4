package dev.tidbspark.bench;

import com.sun.management.OperatingSystemMXBean;
import dev.tidbspark.bench.Results.Run;
import dev.tidbspark.bench.Workload.Trial;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Runs a workload's contenders in turn. A run fails if its outcome differs from the first's. */
final class Measurement {
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);

  /** A floor is only a point of reference, and gets this much less time. */
  private static final int FLOOR_HASTE = 3;

  private static final double QUIET_LOAD = 0.3;
  private static final Duration GLANCE = Duration.ofMillis(200);
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(20);

  private final Workload workload;
  private final BiConsumer<Contender, Exception> failures;
  private String agreed = "";

  /**
   * @param failures told of a contender that fails, after which the others go on
   */
  Measurement(Workload workload, BiConsumer<Contender, Exception> failures) {
    this.workload = workload;
    this.failures = failures;
  }

  /** Repeats each contender until it has had both the rounds and the time. */
  void repeat(List<Contender> contenders, int rounds, Duration time, Consumer<Run> runs) {
    List<Contender> order = new ArrayList<>(contenders);
    Map<Contender, Double> spent = new EnumMap<>(Contender.class);
    for (int round = 1; !order.isEmpty(); round++) {
      for (Contender contender : List.copyOf(order)) {
        Run run;
        try {
          run = run(contender);
        } catch (Exception e) {
          // Not only unchecked ones: Spark throws that of a failed job unannounced.
          failures.accept(contender, e);
          order.remove(contender);
          continue;
        }
        runs.accept(run);
        double seconds = spent.merge(contender, run.elapsed() * workload.operations(), Double::sum);
        if (round >= rounds
            && seconds * (contender.isFloor() ? FLOOR_HASTE : 1) >= time.toSeconds()) {
          order.remove(contender);
        }
      }
      // A store slows down as it fills, so whoever went first now goes last.
      Collections.reverse(order);
    }
  }

  private Run run(Contender contender) {
    Trial trial = workload.trials().apply(contender);
    awaitQuiet();
    Run run = time(contender, trial.work());
    String outcome = trial.outcome().get();
    if (agreed.isEmpty()) {
      agreed = outcome;
    } else if (!outcome.isEmpty() && !outcome.equals(agreed)) {
      throw new IllegalStateException(
          "It gave %.300s where an earlier run gave %.300s".formatted(outcome, agreed));
    }
    return run;
  }

  /** A store goes on compacting after a write, and no contender should pay for another's. */
  private static void awaitQuiet() {
    long deadline = System.nanoTime() + LONGEST_WAIT.toNanos();
    var unused = SYSTEM.getCpuLoad();
    do {
      LockSupport.parkNanos(GLANCE.toNanos());
    } while (SYSTEM.getCpuLoad() > QUIET_LOAD && System.nanoTime() - deadline < 0);
  }

  private Run time(Contender contender, Runnable work) {
    // The load is that since the previous call.
    var unused = SYSTEM.getCpuLoad();
    long cpuBefore = SYSTEM.getProcessCpuTime();
    long start = System.nanoTime();
    work.run();
    double elapsed = (System.nanoTime() - start) / 1e9 / workload.operations();
    double spark = (SYSTEM.getProcessCpuTime() - cpuBefore) / 1e9 / workload.operations();
    double machine = SYSTEM.getCpuLoad() * SYSTEM.getAvailableProcessors() * elapsed;
    return new Run(
        workload.name(), workload.title(), contender, elapsed, spark, Math.max(0, machine - spark));
  }
}
