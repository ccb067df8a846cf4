package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.JDBC;

import java.util.List;
import java.util.Locale;

/** The measurements as a bar chart. */
final class Chart {
  private static final int LABEL_WIDTH = 330;
  private static final int BAR_WIDTH = 400;
  private static final int ROW_HEIGHT = 28;
  private static final int TOP = 56;

  private Chart() {}

  /** One bar for each workload that both contenders ran, the 22 single queries aside. */
  static String svg(List<Measurement> measurements) {
    List<Measurement> bars =
        measurements.stream()
            .filter(m -> !Double.isNaN(m.ratio(JDBC, CONNECTOR)))
            .filter(m -> !m.workload.isTpchQuery())
            .toList();
    double fastest = bars.stream().mapToDouble(m -> m.ratio(JDBC, CONNECTOR)).max().orElse(1);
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
      long width = Math.round(m.ratio(JDBC, CONNECTOR) * unit);
      svg.append(
          """
          <text x="%d" y="%d" text-anchor="end">%s</text>
          <rect x="%d" y="%d" width="%d" height="20" fill="#3b7dd8"/>
          <text x="%d" y="%d">%s</text>
          """
              .formatted(
                  LABEL_WIDTH - 8,
                  y + 15,
                  m.workload.title(),
                  LABEL_WIDTH,
                  y,
                  width,
                  LABEL_WIDTH + Math.max(width, Math.round(unit)) + 6,
                  y + 15,
                  String.format(Locale.ROOT, "%.1f×", m.ratio(JDBC, CONNECTOR))));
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
}
