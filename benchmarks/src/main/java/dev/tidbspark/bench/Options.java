package dev.tidbspark.bench;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** The command line; see {@link #USAGE}. */
record Options(
    List<String> workloads,
    double scale,
    long loadRows,
    int rounds,
    Optional<Duration> warmUp,
    Optional<Duration> measured,
    Set<Contender> contenders,
    boolean keep,
    boolean resume,
    boolean publish,
    Path output,
    Map<String, String> sparkSettings) {
  /** Those that run unless others are named, in the order in which they are reported. */
  static final String WORKLOADS =
      """
      scan q1 q6 point index append append-indexed append-sorted merge delete upsert insert-one
      merge-into-1 merge-into-10 changes changes-scan tenfold count-4 count-1000\
      """;

  static final String USAGE =
      """
      Usage: TIDB_PD=host:port TIDB_SQL=host:port bin/benchmark [option...] [workload...]

      Workloads, all of them unless named:
      %s
      Only if named:
        tpch               all 22 queries; or one, as in tpch-9
        load               one swap of --load-rows=150000000 rows

        --scale=1          1.5 million rows at 1
        --seconds=N        for which each contender is measured; each workload has its default
        --rounds=1         the least number of measured runs of each contender
        --warm-up=N        seconds of unmeasured runs before those; writes take fewer rows for them
        --only=jdbc,load_data,connector,update,swap,swap_full,batches,sql,floor,floor_one_phase,floor_sql
        --conf=KEY=VALUE   a Spark setting; may be repeated
        --keep             leave the loaded tables for the next run
        --output=benchmarks/target/results   where results.tsv, results.md and speed.svg go
        --resume           keep the saved results of whatever is not run again
        --publish          run nothing, and put the saved results into the README and the manual

      It works in a database named tidb_spark_bench_<rows>, and drops it afterwards.\
      """
          .formatted(WORKLOADS.indent(2).stripTrailing());

  static Options parse(String[] arguments) {
    List<String> workloads = new ArrayList<>();
    double scale = 1;
    long loadRows = 150_000_000;
    int rounds = 1;
    Optional<Duration> warmUp = Optional.empty();
    Optional<Duration> measured = Optional.empty();
    Set<Contender> contenders = EnumSet.allOf(Contender.class);
    boolean keep = false;
    boolean resume = false;
    boolean publish = false;
    Path output = Path.of("benchmarks", "target", "results");
    Map<String, String> settings = new TreeMap<>();
    for (String argument : arguments) {
      if (!argument.startsWith("-")) {
        workloads.add(argument);
        continue;
      }
      String[] option = argument.split("=", 2);
      String value = option.length == 2 ? option[1] : "";
      try {
        switch (option[0]) {
          case "--scale" -> scale = Double.parseDouble(value);
          case "--load-rows" -> loadRows = Long.parseLong(value);
          case "--rounds" -> rounds = Integer.parseInt(value);
          case "--warm-up" -> warmUp = seconds(value);
          case "--seconds" -> measured = seconds(value);
          case "--resume" -> resume = true;
          case "--publish" -> publish = true;
          case "--only" -> contenders = contenders(value);
          case "--keep" -> keep = true;
          case "--output" -> output = Path.of(value);
          case "--conf" -> {
            String[] setting = value.split("=", 2);
            require(setting.length == 2);
            settings.put(setting[0], setting[1]);
          }
          default -> require(false);
        }
        require(scale >= 0.01 && loadRows > 0 && rounds > 0);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("Cannot use the option " + argument + ".", e);
      }
    }
    return new Options(
        workloads,
        scale,
        loadRows,
        rounds,
        warmUp,
        measured,
        contenders,
        keep,
        resume,
        publish,
        output,
        settings);
  }

  private static Optional<Duration> seconds(String value) {
    return Optional.of(Duration.ofSeconds(Integer.parseUnsignedInt(value)));
  }

  private static Set<Contender> contenders(String names) {
    Set<Contender> contenders = EnumSet.noneOf(Contender.class);
    for (String name : names.split(",", -1)) {
      contenders.add(Contender.valueOf(name.trim().toUpperCase(Locale.ROOT)));
    }
    return contenders;
  }

  static void require(boolean condition) {
    if (!condition) {
      throw new IllegalArgumentException();
    }
  }

  /** Whether a workload was asked for. {@code tpch} stands for each of its queries. */
  boolean selects(Workload workload) {
    return (workloads.isEmpty()
            && !workload.isTpchQuery()
            && !workload.name().equals(Appends.OPT_IN))
        || workloads.contains(workload.name())
        || (workload.isTpchQuery() && workloads.contains("tpch"));
  }
}
