package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** What a column stores when it is given a value, with errors that name the column and value. */
public final class Conversions {
  private Conversions() {}

  /**
   * Converts a value of no particular type: bytes are text, and a time is wall time in the zone.
   *
   * @throws UnfitValueException if TiDB would refuse it in strict mode
   */
  public static Datum toStored(Datum value, ColumnInfo column, ZoneId zone) {
    return converter(ValueTypes.of(value), column, zone, true).apply(value);
  }

  /**
   * Converts values in the stored form of {@code source}. The function throws {@link
   * UnfitValueException} for what TiDB would refuse in strict mode, and lets NULL through.
   */
  public static UnaryOperator<Datum> converter(
      FieldType source, ColumnInfo column, ZoneId zone, boolean newCollations) {
    Converter converter = new Converter(source, column.type(), zone, newCollations);
    return naming(column, converter, converter::convert);
  }

  /**
   * The same under the user's mode, which may let more values through as they are. An error names a
   * mode that would take the value, if there is one.
   */
  public static UnaryOperator<Datum> converter(
      FieldType source, ColumnInfo column, ZoneId zone, boolean newCollations, SqlMode mode) {
    Converter converter = new Converter(source, column.type(), zone, newCollations, mode);
    if (!column.type().kind().hasDate() && column.type().kind() != ColumnType.ENUM) {
      return naming(column, converter, converter::convert);
    }
    Function<SqlMode, Converter> under =
        other -> new Converter(source, column.type(), zone, newCollations, other);
    return naming(
        column,
        converter,
        value -> {
          try {
            return converter.convert(value);
          } catch (CodecException e) {
            throw new CodecException(e.getMessage() + remedy(value, mode, under), e);
          }
        });
  }

  /** Tries each mode, so as never to advise one that does not help. */
  private static String remedy(Datum value, SqlMode mode, Function<SqlMode, Converter> under) {
    return mode.laxer().stream()
        .filter(laxer -> takes(under.apply(laxer), value))
        .findFirst()
        .map(laxer -> laxer.parts().isEmpty() ? "an empty sql_mode" : "sql_mode=" + laxer)
        .map(setting -> "; set " + setting + " to store it as it is")
        .orElse("");
  }

  private static boolean takes(Converter converter, Datum value) {
    try {
      converter.convert(value);
      return true;
    } catch (CodecException e) {
      return false;
    }
  }

  /** As {@link #converter}, but fits values as a SELECT fits those of a virtual column. */
  public static UnaryOperator<Datum> clipper(
      FieldType source, ColumnInfo column, ZoneId zone, boolean newCollations) {
    if (column.type().array()) {
      return converter(source, column, zone, newCollations);
    }
    Converter converter = new Converter(source, column.type(), zone, newCollations);
    return naming(column, converter, new Clipper(converter, source, column.type(), zone)::fit);
  }

  private static UnaryOperator<Datum> naming(
      ColumnInfo column, Converter converter, UnaryOperator<Datum> conversion) {
    return value -> {
      try {
        return conversion.apply(value);
      } catch (CodecException e) {
        throw new UnfitValueException(
            column.name(), converter.describe(value), String.valueOf(e.getMessage()));
      }
    };
  }

  /**
   * What a row that is older than the column reads as, in stored form.
   *
   * @param today in the session's zone, for {@link ColumnInfo#oldRowsReadAsToday}
   */
  public static Datum originDefault(ColumnInfo column, LocalDate today) {
    if (column.oldRowsReadAsToday()) {
      return new Datum.Time(Times.ofEpochDay(today.toEpochDay()));
    }
    String text = column.originDefault();
    long length = column.type().length();
    if (text != null && column.type().isBinaryString() && length >= 0) {
      // Each invalid byte was recorded as U+FFFD, which takes three. A SELECT cuts what overflows.
      byte[] bytes = Datum.Bytes.of(text).value();
      if (bytes.length > length) {
        return new Datum.Bytes(Arrays.copyOf(bytes, (int) length));
      }
    }
    return literalDefault(text, column);
  }

  /** Either of a column's defaults in stored form. Unlike other values it may be a zero date. */
  public static Datum literalDefault(@Nullable String text, ColumnInfo column) {
    if (text == null) {
      return Datum.NULL;
    }
    ColumnType kind = column.type().kind();
    if (kind == ColumnType.BIT) {
      return new Datum.UInt(new BigInteger(text).longValue());
    }
    if (kind.hasDate()) {
      long packed = DateTimeText.parseAllowingZeros(text, column.type().scale(), ZoneOffset.UTC);
      if (!Times.isRealDate(packed)) {
        return new Datum.Time(packed);
      }
      if (kind == ColumnType.TIMESTAMP && column.version() < 1) {
        throw new CodecException(
            "the default of `"
                + column.name()
                + "` is in the time zone of the TiDB 2 server that set it, which is not recorded");
      }
    }
    return toStored(Datum.Bytes.of(text), column, ZoneOffset.UTC);
  }
}
