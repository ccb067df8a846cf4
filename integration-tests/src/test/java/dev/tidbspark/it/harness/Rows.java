package dev.tidbspark.it.harness;

import static java.util.stream.Collectors.joining;

import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.temporal.ChronoField;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoder;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.internal.SQLConf;
import scala.collection.JavaConverters;

/**
 * Rows as text, so that a test can spell what it expects: {@code 1|abc|NULL|2.50|0xCAFE|2024-05-06
 * 07:08:09.5}. Timestamps are in the session's zone, without trailing zeros.
 */
public final class Rows {
  private static final DateTimeFormatter DATE_TIME =
      new DateTimeFormatterBuilder()
          .appendPattern("uuuu-MM-dd HH:mm:ss")
          .appendFraction(ChronoField.NANO_OF_SECOND, 0, 6, true)
          .toFormatter();

  private Rows() {}

  public static List<String> of(Dataset<Row> rows) {
    ZoneId zone = ZoneId.of(rows.sparkSession().conf().get("spark.sql.session.timeZone"));
    return of(rows, zone);
  }

  static List<String> of(Dataset<Row> rows, ZoneId zone) {
    return withJavaTime(rows).collectAsList().stream().map(row -> line(row, zone)).toList();
  }

  /** The same query, whatever the session says: java.sql's classes lack some days of 1582. */
  private static Dataset<Row> withJavaTime(Dataset<Row> rows) {
    SQLConf conf = new SQLConf();
    conf.setConfString("spark.sql.datetime.java8API.enabled", "true");
    Encoder<Row> encoder = SQLConf.withExistingConf(conf, () -> Encoders.row(rows.schema()));
    return new Dataset<>(rows.queryExecution(), encoder);
  }

  private static String line(Row row, ZoneId zone) {
    return IntStream.range(0, row.size())
        .mapToObj(i -> text(row.get(i), zone))
        .collect(joining("|"));
  }

  static String text(Object value, ZoneId zone) {
    if (value == null) {
      return "NULL";
    } else if (value instanceof byte[] bytes) {
      return "0x" + HexFormat.of().withUpperCase().formatHex(bytes);
    } else if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    } else if (value instanceof Instant instant) {
      return DATE_TIME.format(instant.atZone(zone));
    } else if (value instanceof LocalDateTime local) {
      return DATE_TIME.format(local);
    } else if (value instanceof scala.collection.Iterable<?> elements) {
      return JavaConverters.asJavaCollection(elements).stream()
          .map(element -> text(element, zone))
          .collect(joining(",", "[", "]"));
    }
    return value.toString();
  }
}
