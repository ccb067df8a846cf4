package dev.tidbspark.bench;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The command line; see {@link #USAGE}. */
record Options(
    List<String> workloads,
    List<Double> scales,
    int rounds,
    Optional<Duration> warmUp,
    Set<Contender> contenders,
    boolean keep,
    Path output,
    Map<String, String> sparkSettings) {
  static final String USAGE =
      """
      Usage: TIDB_PD=host:port TIDB_SQL=host:port bin/benchmark [option...] [workload...]

      Workloads, all of them unless named:
        append append-indexed upsert delete merge insert-one
        scan q1 q6 point index tpch (or one query, as in tpch-9)

        --scale=1          1.5 million rows at 1; with several, as in 1,10, it reports the growth
        --rounds=3         measured runs of each contender; more if they fit in twice the warm-up
        --warm-up=30       seconds that each contender spends on unmeasured runs before those
        --only=connector,sql,jdbc,floor
        --conf=KEY=VALUE   a Spark setting; may be repeated
        --keep             leave the loaded tables for the next run
        --output=benchmarks/target/results   where results.md and speed.svg go

      It works in a database named tidb_spark_bench_<rows>, and drops it afterwards.\
      """;

  static Options parse(String[] arguments) {
    List<String> workloads = new ArrayList<>();
    List<Double> scales = List.of(1.0);
    int rounds = 3;
    Optional<Duration> warmUp = Optional.empty();
    Set<Contender> contenders = EnumSet.allOf(Contender.class);
    boolean keep = false;
    Path output = Path.of("benchmarks", "target", "results");
    Map<String, String> settings = new HashMap<>();
    for (String argument : arguments) {
      if (!argument.startsWith("-")) {
        workloads.add(argument);
        continue;
      }
      String[] option = argument.split("=", 2);
      String value = option.length == 2 ? option[1] : "";
      try {
        switch (option[0]) {
          case "--scale" ->
              scales = Arrays.stream(value.split(",", -1)).map(Double::valueOf).toList();
          case "--rounds" -> rounds = Integer.parseInt(value);
          case "--warm-up" ->
              warmUp = Optional.of(Duration.ofSeconds(Integer.parseUnsignedInt(value)));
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
        require(scales.stream().allMatch(scale -> scale >= 0.001) && rounds > 0);
      } catch (IllegalArgumentException e) {
        throw new IllegalArgumentException("Cannot use the option " + argument + ".", e);
      }
    }
    return new Options(workloads, scales, rounds, warmUp, contenders, keep, output, settings);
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
    return workloads.isEmpty()
        || workloads.contains(workload.name())
        || (workload.isTpchQuery() && workloads.contains("tpch"));
  }
}
