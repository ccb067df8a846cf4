package dev.tidbspark.bench;

import com.sun.management.OperatingSystemMXBean;
import dev.tidbspark.bench.Workload.Trial;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** The timings of one workload. */
record Measurement(
    Workload workload, Map<Contender, Samples> seconds, Map<Contender, Samples> cpu) {
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);

  /** Runs the contenders in turn, and fails if any run's outcome differs from the first's. */
  static Measurement take(Workload workload, Options options) {
    Measurement result =
        new Measurement(workload, new EnumMap<>(Contender.class), new EnumMap<>(Contender.class));
    List<Map.Entry<Contender, Supplier<Trial>>> order =
        new ArrayList<>(new EnumMap<>(workload.trials()).entrySet());
    order.removeIf(entry -> !options.contenders().contains(entry.getKey()));
    String agreed = "";
    for (int round = -options.warmUps(); round < options.rounds(); round++) {
      for (Map.Entry<Contender, Supplier<Trial>> entry : order) {
        Trial trial = entry.getValue().get();
        result.time(entry.getKey(), trial.work(), round >= 0);
        String outcome = trial.outcome().get();
        if (agreed.isEmpty()) {
          agreed = outcome;
        } else if (!outcome.isEmpty() && !outcome.equals(agreed)) {
          throw new IllegalStateException(
              "In %s, %s gave %.300s where an earlier run gave %.300s"
                  .formatted(workload.name(), entry.getKey(), outcome, agreed));
        }
      }
      // A store slows down as it fills, so no contender may always go first.
      Collections.rotate(order, 1);
    }
    return result;
  }

  private void time(Contender contender, Runnable work, boolean counts) {
    long cpuBefore = SYSTEM.getProcessCpuTime();
    long start = System.nanoTime();
    work.run();
    double elapsed = (System.nanoTime() - start) / 1e9 / workload.operations();
    double used = (SYSTEM.getProcessCpuTime() - cpuBefore) / 1e9 / workload.operations();
    System.err.printf(
        "%-15s %-9s %9.4f s, CPU %8.4f s%s%n",
        workload.name(), contender, elapsed, used, counts ? "" : " (warm-up)");
    if (counts) {
      seconds.computeIfAbsent(contender, c -> new Samples()).add(elapsed);
      cpu.computeIfAbsent(contender, c -> new Samples()).add(used);
    }
  }

  /** How many times JDBC's speed the contender has, by medians; NaN if either did not run. */
  double speed(Contender contender) {
    return median(seconds, Contender.JDBC) / median(seconds, contender);
  }

  static double median(Map<Contender, Samples> all, Contender contender) {
    Samples samples = all.get(contender);
    return samples == null ? Double.NaN : samples.median();
  }

  /** The values of the measured rounds. */
  static final class Samples {
    private final List<Double> sorted = new ArrayList<>();

    void add(double value) {
      sorted.add(value);
      Collections.sort(sorted);
    }

    double median() {
      return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
    }

    double least() {
      return sorted.get(0);
    }

    double most() {
      return sorted.get(sorted.size() - 1);
    }
  }
}
