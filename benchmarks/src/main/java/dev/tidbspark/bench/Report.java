package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.SQL;
import static dev.tidbspark.bench.Measurement.Figure.ELAPSED;
import static dev.tidbspark.bench.Measurement.Figure.OTHER_CPU;
import static dev.tidbspark.bench.Measurement.Figure.SPARK_CPU;

import dev.tidbspark.bench.Measurement.Samples;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The measurements as Markdown tables, in a section for each scale. */
final class Report {
  private record Section(long rows, String conditions, List<Measurement> measurements) {}

  private final List<Section> sections = new ArrayList<>();

  /** Gives the list that the section's measurements go into. */
  List<Measurement> beginSection(long rows, String conditions) {
    List<Measurement> measurements = new ArrayList<>();
    sections.add(new Section(rows, conditions, measurements));
    return measurements;
  }

  List<Measurement> firstSection() {
    return sections.get(0).measurements;
  }

  String markdown() {
    List<String> parts = new ArrayList<>();
    for (Section section : sections) {
      parts.add(section.conditions);
      parts.add(times(section.measurements));
      parts.add(cpu(section.measurements));
    }
    sections.stream().skip(1).forEach(section -> parts.add(growth(sections.get(0), section)));
    return String.join("\n", parts);
  }

  private static String times(List<Measurement> measurements) {
    return table(
        List.of(
            "Connector, s",
            "JDBC, s",
            "Floor, s",
            "Times JDBC's speed",
            "Times the floor's time",
            "By SQL, s",
            "By SQL: times JDBC's speed"),
        measurements,
        m ->
            List.of(
                withSpread(m.samples(ELAPSED, CONNECTOR)),
                withSpread(m.samples(ELAPSED, JDBC)),
                withSpread(m.samples(ELAPSED, FLOOR)),
                number(m.ratio(JDBC, CONNECTOR)),
                number(m.ratio(CONNECTOR, FLOOR)),
                withSpread(m.samples(ELAPSED, SQL)),
                number(m.ratio(JDBC, SQL))));
  }

  private static String cpu(List<Measurement> measurements) {
    return table(
        List.of(
            "CPU in Spark, s: connector", "JDBC", "CPU elsewhere, s: connector", "JDBC", "floor"),
        measurements,
        m ->
            List.of(
                number(m.median(SPARK_CPU, CONNECTOR)),
                number(m.median(SPARK_CPU, JDBC)),
                number(m.median(OTHER_CPU, CONNECTOR)),
                number(m.median(OTHER_CPU, JDBC)),
                number(m.median(OTHER_CPU, FLOOR))));
  }

  private static String growth(Section small, Section large) {
    String what =
        "Times as long at %s times the rows".formatted(number((double) large.rows / small.rows));
    return table(
        List.of(what + ": connector", "JDBC", "floor"),
        large.measurements,
        after -> {
          // Every section has the same workloads in the same order.
          Measurement before = small.measurements.get(large.measurements.indexOf(after));
          return Stream.of(CONNECTOR, JDBC, FLOOR)
              .map(who -> number(after.median(ELAPSED, who) / before.median(ELAPSED, who)))
              .toList();
        });
  }

  private static String table(
      List<String> columns, List<Measurement> rows, Function<Measurement, List<String>> cells) {
    StringBuilder table = new StringBuilder(line("Work", columns));
    table.append("|---|").append("--:|".repeat(columns.size())).append('\n');
    rows.forEach(row -> table.append(line(row.workload.title(), cells.apply(row))));
    return table.toString();
  }

  static String line(String first, List<String> rest) {
    return "| " + first + " | " + String.join(" | ", rest) + " |\n";
  }

  private static String withSpread(@Nullable Samples samples) {
    return samples == null
        ? ""
        : "%s (%s–%s)"
            .formatted(number(samples.median()), number(samples.least()), number(samples.most()));
  }

  static String number(double value) {
    return Double.isFinite(value)
        ? BigDecimal.valueOf(value).round(new MathContext(3)).toPlainString()
        : "";
  }
}
