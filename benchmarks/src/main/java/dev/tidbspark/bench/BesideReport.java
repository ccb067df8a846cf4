package dev.tidbspark.bench;

import dev.tidbspark.bench.PointTraffic.Sample;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** What {@link Beside} found, and how, as Markdown. */
final class BesideReport {
  /** With fewer, under ten statements lie above the p99. */
  private static final int ENOUGH_SAMPLES = 1000;

  private static final List<String> COLUMNS =
      List.of(
          "Rows a second",
          "MiB a second",
          "Read p50, ms",
          "Read p99, ms",
          "Write p50, ms",
          "Write p99, ms",
          "Reads; writes timed");

  private record Latencies(List<Long> sortedNanos) {
    static Latencies of(List<Sample> samples, boolean writes, List<Stretch> stretches) {
      return new Latencies(
          samples.stream()
              .filter(sample -> sample.isWrite() == writes)
              .filter(sample -> stretches.stream().anyMatch(s -> s.contains(sample.due())))
              .map(Sample::nanos)
              .sorted()
              .toList());
    }

    int count() {
      return sortedNanos.size();
    }

    /** By nearest rank. */
    double millis(int percentile) {
      return count() == 0
          ? Double.NaN
          : sortedNanos.get((count() * percentile + 99) / 100 - 1) / 1e6;
    }

    String against(Latencies idle, int percentile) {
      double millis = millis(percentile);
      return "%s (%s)"
          .formatted(Report.number(millis), Report.number(millis / idle.millis(percentile)));
    }
  }

  private BesideReport() {}

  /** The first phase is the idle one that the others are compared with. */
  static String table(List<Stretch> stretches, List<Sample> samples) {
    Map<String, List<Stretch>> phases =
        stretches.stream()
            .collect(
                Collectors.groupingBy(Stretch::phase, LinkedHashMap::new, Collectors.toList()));
    List<Stretch> idle = phases.values().iterator().next();
    Latencies idleReads = Latencies.of(samples, false, idle);
    Latencies idleWrites = Latencies.of(samples, true, idle);
    StringBuilder table = new StringBuilder(Report.line("Beside", COLUMNS));
    table.append("|---|").append("--:|".repeat(COLUMNS.size())).append('\n');
    int fewest = Integer.MAX_VALUE;
    for (Map.Entry<String, List<Stretch>> phase : phases.entrySet()) {
      Latencies reads = Latencies.of(samples, false, phase.getValue());
      Latencies writes = Latencies.of(samples, true, phase.getValue());
      List<String> cells = new ArrayList<>(speeds(phase.getValue()));
      cells.addAll(List.of(reads.against(idleReads, 50), reads.against(idleReads, 99)));
      cells.addAll(List.of(writes.against(idleWrites, 50), writes.against(idleWrites, 99)));
      cells.add(String.format(Locale.ROOT, "%,d; %,d", reads.count(), writes.count()));
      table.append(Report.line(phase.getKey(), cells));
      fewest = Math.min(fewest, Math.min(reads.count(), writes.count()));
    }
    if (fewest < ENOUGH_SAMPLES) {
      table.append("\nToo few statements were timed for a p99. Raise `--seconds`.\n");
    }
    return table.toString();
  }

  static String method(BesideOptions options, List<Stretch> stretches, String server) {
    Stretch load = stretches.stream().filter(s -> s.rows() > 0).findFirst().orElseThrow();
    String yielding =
        options.nice() == 0
            ? "Spark runs at normal priority."
            : ("Spark runs at nice %d for every load, so a cluster on this machine gets the CPU"
                    + " first, as if it had its own. That can slow the loads.")
                .formatted(options.nice());
    return String.format(
        Locale.ROOT,
        """
        In brackets: times the figure of the first idle phase. The last phase shows noise and drift.

        - A process of its own sends TiDB %d reads and %d updates a second, each of one row by its \
        key, in a table of %,d, over %d connections. Each is timed from when it was due, so a stall \
        counts against all that it holds up.
        - A load appends %,d rows of ORDERS to a new table with a primary key and two indexes. That \
        is %s MiB of keys and values, whoever writes them. It is repeated for at least %d s. Only \
        statements due during a load, its commit included, are counted.
        - The connector and JDBC each load for %d s first, unmeasured. %s
        - %d cores, Java %d; %s.
        """,
        options.perSecond(),
        options.perSecond(),
        PointTraffic.ROWS,
        PointTraffic.CONNECTIONS,
        load.rows(),
        Report.number(mebibytes(load.bytes())),
        options.phase().toSeconds(),
        options.warmUp().toSeconds(),
        yielding,
        Runtime.getRuntime().availableProcessors(),
        Runtime.version().feature(),
        server);
  }

  private static List<String> speeds(List<Stretch> phase) {
    double seconds = phase.stream().mapToLong(s -> s.length().toNanos()).sum() / 1e9;
    long rows = phase.stream().mapToLong(Stretch::rows).sum();
    long bytes = phase.stream().mapToLong(Stretch::bytes).sum();
    return rows == 0
        ? List.of("", "")
        : List.of(
            String.format(Locale.ROOT, "%,.0f", rows / seconds),
            Report.number(mebibytes(bytes) / seconds));
  }

  private static double mebibytes(long bytes) {
    return bytes / (double) (1 << 20);
  }
}
