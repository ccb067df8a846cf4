package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.JDBC;

import dev.tidbspark.bench.Measurement.Samples;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The measurements as a Markdown table and as a bar chart. */
final class Report {
  private static final int LABEL_WIDTH = 300;
  private static final int BAR_WIDTH = 400;
  private static final int ROW_HEIGHT = 28;
  private static final int TOP = 56;

  private Report() {}

  static String table(List<Measurement> measurements) {
    StringBuilder table =
        new StringBuilder(
            """
            | Work | Connector, s | JDBC, s | Floor, s | Times JDBC's speed | Times the floor's time \
            | Spark's CPU, s: connector | JDBC |
            |---|--:|--:|--:|--:|--:|--:|--:|
            """);
    for (Measurement m : measurements) {
      double overFloor =
          Measurement.median(m.seconds(), CONNECTOR) / Measurement.median(m.seconds(), FLOOR);
      List<String> cells =
          List.of(
              m.workload().title(),
              withSpread(m.seconds().get(CONNECTOR)),
              withSpread(m.seconds().get(JDBC)),
              withSpread(m.seconds().get(FLOOR)),
              number(m.speed(CONNECTOR)),
              number(overFloor),
              number(Measurement.median(m.cpu(), CONNECTOR)),
              number(Measurement.median(m.cpu(), JDBC)));
      table.append("| ").append(String.join(" | ", cells)).append(" |\n");
    }
    return table.toString();
  }

  /** One bar for each workload that both contenders ran, the 22 single queries aside. */
  static String chart(List<Measurement> measurements) {
    List<Measurement> bars =
        measurements.stream()
            .filter(m -> !Double.isNaN(m.speed(CONNECTOR)))
            .filter(m -> !m.workload().name().startsWith("tpch-"))
            .toList();
    double fastest = bars.stream().mapToDouble(m -> m.speed(CONNECTOR)).max().orElse(1);
    double unit = BAR_WIDTH / Math.max(1, fastest);
    int bottom = TOP + bars.size() * ROW_HEIGHT;
    StringBuilder svg = new StringBuilder();
    svg.append(
        """
        <svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" \
        font-family="sans-serif" font-size="13" fill="#24292f">
        <rect width="100%%" height="100%%" fill="white"/>
        <text x="12" y="24" font-size="15" font-weight="bold">The connector's speed, as times JDBC's</text>
        """
            .formatted(LABEL_WIDTH + BAR_WIDTH + 70, bottom + 12));
    int y = TOP;
    for (Measurement m : bars) {
      long width = Math.round(m.speed(CONNECTOR) * unit);
      svg.append(
          """
          <text x="%d" y="%d" text-anchor="end">%s</text>
          <rect x="%d" y="%d" width="%d" height="20" fill="#3b7dd8"/>
          <text x="%d" y="%d">%s</text>
          """
              .formatted(
                  LABEL_WIDTH - 8,
                  y + 15,
                  m.workload().title(),
                  LABEL_WIDTH,
                  y,
                  width,
                  LABEL_WIDTH + Math.max(width, Math.round(unit)) + 6,
                  y + 15,
                  String.format(Locale.ROOT, "%.1f×", m.speed(CONNECTOR))));
      y += ROW_HEIGHT;
    }
    long one = LABEL_WIDTH + Math.round(unit);
    return svg.append(
            """
            <path d="M%d %dV%d" stroke="#24292f" stroke-dasharray="4 3"/>
            <text x="%d" y="%d" text-anchor="middle">JDBC</text>
            </svg>
            """
                .formatted(one, TOP - 6, bottom, one, TOP - 10))
        .toString();
  }

  private static String withSpread(@Nullable Samples samples) {
    return samples == null
        ? ""
        : "%s (%s–%s)"
            .formatted(number(samples.median()), number(samples.least()), number(samples.most()));
  }

  private static String number(double value) {
    return Double.isFinite(value)
        ? BigDecimal.valueOf(value).round(new MathContext(3)).toPlainString()
        : "";
  }
}
