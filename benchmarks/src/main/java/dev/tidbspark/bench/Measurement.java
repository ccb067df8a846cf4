package dev.tidbspark.bench;

import com.sun.management.OperatingSystemMXBean;
import dev.tidbspark.bench.Workload.Trial;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The timings of one workload. */
final class Measurement {
  private static final OperatingSystemMXBean SYSTEM =
      ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);

  /** Seconds for one operation. */
  enum Figure {
    ELAPSED,
    SPARK_CPU,
    /** Of the rest of the machine: the cluster's, where that runs on it too. */
    OTHER_CPU
  }

  private record Series(Figure figure, Contender contender) {}

  final Workload workload;
  private final Map<Series, Samples> samples = new HashMap<>();
  private String agreed = "";

  private Measurement(Workload workload) {
    this.workload = workload;
  }

  /** Runs the contenders in turn, and fails if any run's outcome differs from the first's. */
  static Measurement take(Workload workload, Options options) {
    Measurement result = new Measurement(workload);
    List<Map.Entry<Contender, Supplier<Trial>>> order =
        new ArrayList<>(new EnumMap<>(workload.trials()).entrySet());
    order.removeIf(entry -> !options.contenders().contains(entry.getKey()));
    long warmUpNanos = options.warmUp().orElse(workload.warmUp()).toNanos();
    for (Map.Entry<Contender, Supplier<Trial>> entry : order) {
      long spent = 0;
      do {
        // Loading a table warms nothing up, and would count against whoever goes first.
        Trial prepared = entry.getValue().get();
        long start = System.nanoTime();
        result.run(entry.getKey(), prepared, false);
        spent += System.nanoTime() - start;
      } while (entry.getKey() != Contender.FLOOR && spent < warmUpNanos);
    }
    // Short work is at the mercy of the machine's noise, and can afford more rounds.
    long end = System.nanoTime() + 2 * warmUpNanos;
    for (int round = 0; round < options.rounds() || System.nanoTime() - end < 0; round++) {
      order.forEach(entry -> result.run(entry.getKey(), entry.getValue().get(), true));
      // A store slows down as it fills, so no contender may always go first.
      Collections.rotate(order, 1);
    }
    return result;
  }

  private void run(Contender contender, Trial trial, boolean counts) {
    time(contender, trial.work(), counts);
    String outcome = trial.outcome().get();
    if (agreed.isEmpty()) {
      agreed = outcome;
    } else if (!outcome.isEmpty() && !outcome.equals(agreed)) {
      throw new IllegalStateException(
          "In %s, %s gave %.300s where an earlier run gave %.300s"
              .formatted(workload.name(), contender, outcome, agreed));
    }
  }

  private void time(Contender contender, Runnable work, boolean counts) {
    // The load is that since the previous call.
    var unused = SYSTEM.getCpuLoad();
    long cpuBefore = SYSTEM.getProcessCpuTime();
    long start = System.nanoTime();
    work.run();
    double elapsed = (System.nanoTime() - start) / 1e9 / workload.operations();
    double spark = (SYSTEM.getProcessCpuTime() - cpuBefore) / 1e9 / workload.operations();
    double machine = SYSTEM.getCpuLoad() * SYSTEM.getAvailableProcessors() * elapsed;
    double other = Math.max(0, machine - spark);
    System.err.printf(
        "%-15s %-9s %9.4f s, CPU in Spark %8.4f s, elsewhere %8.4f s%s%n",
        workload.name(), contender, elapsed, spark, other, counts ? "" : " (warm-up)");
    if (counts) {
      Map.of(Figure.ELAPSED, elapsed, Figure.SPARK_CPU, spark, Figure.OTHER_CPU, other)
          .forEach(
              (figure, value) ->
                  samples
                      .computeIfAbsent(new Series(figure, contender), s -> new Samples())
                      .add(value));
    }
  }

  /** Null if the contender did not run. */
  @Nullable Samples samples(Figure figure, Contender contender) {
    return samples.get(new Series(figure, contender));
  }

  /** NaN if the contender did not run. */
  double median(Figure figure, Contender contender) {
    Samples taken = samples(figure, contender);
    return taken == null ? Double.NaN : taken.median();
  }

  /** How many times as long the one took as the other, by medians. */
  double ratio(Contender one, Contender other) {
    return median(Figure.ELAPSED, one) / median(Figure.ELAPSED, other);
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
