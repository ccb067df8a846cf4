package dev.tidbspark.catalog.view;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.api.types.SparkTypes;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.TiDBException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.temporal.ChronoField;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Turns the text that TiDB sends for one column of a view into Spark's values. */
final class ViewValues {
  private static final Pattern ZERO_DATE = Pattern.compile("\\d{4}-(00-..|..-00).*");

  private final String view;
  private final ColumnInfo column;
  private final DataType type;
  private final String typeName;
  private final ZoneId zone;
  private final boolean zeroDatesAreNull;

  ViewValues(LoadedTable view, ColumnInfo column) {
    this.view = view.qualifiedName();
    this.column = column;
    type = SparkTypes.of(column, view.settings());
    typeName = type instanceof DecimalType ? "decimal" : type.typeName();
    zone = view.settings().sessionZone();
    zeroDatesAreNull =
        view.settings().get(Keys.ZERO_DATE_TIME_BEHAVIOR) == Keys.ZeroDates.CONVERT_TO_NULL;
  }

  /** TiDB prints a FLOAT with too few digits to tell it from its neighbours, and a BIT as bytes. */
  String selected() {
    String name = SqlText.name(column.name());
    return switch (column.type().kind()) {
      case FLOAT -> "CAST(" + name + " AS DOUBLE)";
      case BIT -> "CAST(" + name + " AS UNSIGNED)";
      default -> name;
    };
  }

  @Nullable Object convert(byte[] sent) {
    if (typeName.equals("string")) {
      return UTF8String.fromBytes(sent);
    }
    if (typeName.equals("binary")) {
      return sent;
    }
    String text = new String(sent, StandardCharsets.US_ASCII);
    try {
      if (column.type().kind().hasDate()) {
        return date(text);
      }
      return column.type().kind() == ColumnType.TIME ? duration(text) : number(text);
    } catch (NumberFormatException | ArithmeticException | DateTimeException e) {
      throw unreadable(
          text, "which does not fit " + type.catalogString() + "; cast it in the view");
    }
  }

  private Object number(String text) {
    return switch (typeName) {
      case "boolean" -> {
        if (Long.parseLong(text) >>> 1 != 0) {
          throw unreadable(text, "which is no boolean; set " + Keys.TINYINT1_IS_BIT + " to false");
        }
        yield Long.parseLong(text) == 1;
      }
      case "byte" -> Byte.valueOf(text);
      case "short" -> Short.valueOf(text);
      case "integer" -> Integer.valueOf(text);
      case "long" -> Long.valueOf(text);
      case "float" -> Float.valueOf((float) Double.parseDouble(text));
      case "double" -> Double.valueOf(text);
      default -> decimal(text, (DecimalType) type);
    };
  }

  private static Decimal decimal(String text, DecimalType type) {
    BigDecimal value = new BigDecimal(text).setScale(type.scale(), RoundingMode.UNNECESSARY);
    if (value.precision() > type.precision()) {
      throw new ArithmeticException();
    }
    return Decimal.apply(value, type.precision(), type.scale());
  }

  private long duration(String text) {
    String[] parts = text.replace("-", "").split(":", -1);
    long minutes = Long.parseLong(parts[0]) * 60 + Long.parseLong(parts[1]);
    long micros =
        minutes * 60_000_000 + new BigDecimal(parts[2]).movePointRight(6).longValueExact();
    return (text.startsWith("-") ? -micros : micros) * (typeName.equals("long") ? 1000 : 1);
  }

  private @Nullable Object date(String text) {
    if (ZERO_DATE.matcher(text).matches()) {
      if (zeroDatesAreNull) {
        return null;
      }
      throw unreadable(
          text, "a zero date; set " + Keys.ZERO_DATE_TIME_BEHAVIOR + " to convertToNull");
    }
    // TiDB prints a value by the type of the branch that it came from, not by the column's.
    LocalDateTime time =
        text.contains(" ")
            ? LocalDateTime.parse(text.replace(' ', 'T'))
            : LocalDate.parse(text).atStartOfDay();
    if (typeName.equals("date")) {
      if (!time.toLocalTime().equals(LocalTime.MIDNIGHT)) {
        throw new DateTimeException("a DATE has no time of day");
      }
      return Math.toIntExact(time.toLocalDate().toEpochDay());
    }
    if (column.type().kind() == ColumnType.TIMESTAMP
        && zone.getRules().getValidOffsets(time).size() > 1) {
      throw unreadable(
          text,
          "which happened twice in " + zone + "; set spark.sql.session.timeZone to a fixed offset");
    }
    Instant instant = time.atZone(typeName.equals("timestamp") ? zone : ZoneOffset.UTC).toInstant();
    return instant.getEpochSecond() * 1_000_000 + instant.get(ChronoField.MICRO_OF_SECOND);
  }

  private TiDBException unreadable(String text, String why) {
    return new BadValueException(
        "Cannot read the view %s: its column `%s` holds %s, %s."
            .formatted(view, column.name(), text, why));
  }
}
