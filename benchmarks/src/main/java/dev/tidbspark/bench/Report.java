package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.BATCHES;
import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.FLOOR_ONE_PHASE;
import static dev.tidbspark.bench.Contender.FLOOR_SQL;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.LOAD_DATA;
import static dev.tidbspark.bench.Contender.SQL;
import static dev.tidbspark.bench.Contender.SWAP;
import static dev.tidbspark.bench.Contender.SWAP_FULL;

import dev.tidbspark.bench.Results.Run;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The results as Markdown tables. */
final class Report {
  private static final int DIGITS = 2;

  private Report() {}

  static String markdown(Results results) {
    return results.conditions() + "\n\n" + runs(results) + comparisons(results);
  }

  private static String runs(Results results) {
    StringBuilder table =
        new StringBuilder(
            """
            | Work | By | Seconds | Runs | Times JDBC's speed | CPU in Spark, s | CPU elsewhere, s |
            |---|---|--:|--:|--:|--:|--:|
            """);
    for (String workload : results.workloads()) {
      String title = results.title(workload);
      for (Contender who : results.contenders(workload)) {
        Samples times = results.samples(workload, who, Run::elapsed);
        table.append(
            line(
                title,
                List.of(
                    who.label,
                    withSpread(times),
                    String.valueOf(times.count()),
                    who == JDBC ? "" : number(results.speed(workload, who, JDBC)),
                    who.isFloor() ? "" : number(results.sparkCpu(workload, who)),
                    number(results.samples(workload, who, Run::otherCpu).median()))));
        title = "";
      }
    }
    return table.toString();
  }

  /** Those of which both sides were run. */
  private static String comparisons(Results results) {
    Map<String, Double> ratios = new LinkedHashMap<>();
    for (String append : List.of("append", "append-indexed")) {
      String keys = append.equals("append") ? ", no key" : ", with indexes";
      ratios.put(
          "`LOAD DATA`" + keys + " | an atomic append",
          results.speed(append, CONNECTOR, LOAD_DATA));
      ratios.put(
          "An atomic append" + keys + " | its floor", results.speed(append, FLOOR, CONNECTOR));
      ratios.put("A swap" + keys + " | its floor", results.speed(append, FLOOR_ONE_PHASE, SWAP));
      ratios.put("An append by SQL" + keys + " | its floor", results.speed(append, FLOOR_SQL, SQL));
    }
    ratios.put(
        "A swap of a full table | that of an empty one",
        results.speed("append-indexed", SWAP, SWAP_FULL));
    for (Contender who : List.of(CONNECTOR, SWAP, BATCHES)) {
      String commit = who == CONNECTOR ? "atomic" : who.name().toLowerCase(Locale.ROOT);
      ratios.put(
          "Ten times the rows, by `" + commit + "` | the append with no key",
          results.seconds("tenfold", who) / results.seconds("append", who));
    }
    ratios.put(
        "MERGE into ten times the rows | the same into the smaller table",
        ratio(results, "merge-into-10", "merge-into-1"));
    ratios.put("Q1 | its floor", results.speed("q1", FLOOR, CONNECTOR));
    ratios.put("Q6 | its floor", results.speed("q6", FLOOR, CONNECTOR));
    ratios.put("`count(*)` over 1,000 regions | over 4", ratio(results, "count-1000", "count-4"));
    ratios.put("Reading changes | a scan", ratio(results, "changes", "changes-scan"));
    ratios.put(
        "Spark's CPU for reading changes | that for a scan",
        results.sparkCpu("changes", CONNECTOR) / results.sparkCpu("changes-scan", CONNECTOR));
    ratios.values().removeIf(ratio -> !Double.isFinite(ratio));
    if (ratios.isEmpty()) {
      return "";
    }
    StringBuilder table = new StringBuilder("\n| This | Beside | Times as long |\n|---|---|--:|\n");
    ratios.forEach((sides, ratio) -> table.append(line(sides, List.of(number(ratio)))));
    return table.toString();
  }

  private static double ratio(Results results, String workload, String other) {
    return results.seconds(workload, CONNECTOR) / results.seconds(other, CONNECTOR);
  }

  static String line(String first, List<String> rest) {
    return "| " + first + " | " + String.join(" | ", rest) + " |\n";
  }

  private static String withSpread(Samples times) {
    return number(times.median())
        + (times.count() == 1
            ? ""
            : " (%s–%s)".formatted(number(times.least()), number(times.most())));
  }

  /** With no more digits than a noisy machine justifies. Empty for what is not a number. */
  static String number(double value) {
    if (!Double.isFinite(value)) {
      return "";
    }
    BigDecimal rounded = BigDecimal.valueOf(value).round(new MathContext(DIGITS));
    return rounded.setScale(rounded.scale() + DIGITS - rounded.precision()).toPlainString();
  }

  static String count(long count) {
    return count >= 1_000_000 && count % 100_000 == 0
        ? BigDecimal.valueOf(count, 6).stripTrailingZeros().toPlainString() + " million"
        : String.format(Locale.ROOT, "%,d", count);
  }
}
