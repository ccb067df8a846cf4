package dev.tidbspark.bench;

import dev.tidbspark.tpch.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** The program behind {@code bin/benchmark}. */
public final class Benchmark {
  private Benchmark() {}

  public static void main(String[] arguments) throws IOException, SQLException {
    if (List.of(arguments).contains("--help")) {
      System.out.println(Options.USAGE);
      return;
    }
    Options options;
    Target target;
    try {
      options = Options.parse(arguments);
      target =
          Target.fromEnvironment()
              .orElseThrow(() -> new IllegalArgumentException("It needs a real TiDB cluster."));
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage() + "\n\n" + Options.USAGE);
      System.exit(2);
      return;
    }
    Files.createDirectories(options.output());
    Report report = new Report();
    for (double scale : options.scales()) {
      try (Stage stage = new Stage(target, options, scale)) {
        run(stage, report);
      }
    }
    System.out.print(report.markdown());
  }

  private static void run(Stage stage, Report report) throws IOException {
    Options options = stage.options;
    // Reads go first, while the store is not yet busy compacting what the writes leave behind.
    List<Workload> workloads = new ArrayList<>(new Reads(stage).all());
    workloads.addAll(new Writes(stage).all());
    for (String name : options.workloads()) {
      if (!name.equals("tpch") && workloads.stream().noneMatch(w -> w.name().equals(name))) {
        throw new IllegalArgumentException("There is no workload '" + name + "'. See --help.");
      }
    }
    List<Measurement> measurements = report.beginSection(stage.rows(), conditions(stage));
    for (Workload workload : workloads) {
      if (options.selects(workload)) {
        measurements.add(Measurement.take(workload, options));
        // Written as it grows, so that a long run that is cut short still leaves its figures.
        Files.writeString(options.output().resolve("results.md"), report.markdown());
        Files.writeString(options.output().resolve("speed.svg"), Chart.svg(report.firstSection()));
      }
    }
  }

  private static String conditions(Stage stage) {
    Runtime runtime = Runtime.getRuntime();
    return String.format(
        Locale.ROOT,
        "Medians (least–most) of %d or more runs at %,d rows."
            + " Spark %s on %d cores with a heap of %d MB, Java %d; %s.%n",
        stage.options.rounds(),
        stage.rows(),
        stage.connector.version(),
        runtime.availableProcessors(),
        runtime.maxMemory() >> 20,
        Runtime.version().feature(),
        stage.tidb("SELECT version()").get(0));
  }
}
