package dev.tidbspark.sql.read;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.ColumnBuilder;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.TiDBException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.jspecify.annotations.Nullable;

/**
 * Gathers the text that TiDB sends for one column into a chunk like the store's. TiDB does not hold
 * a view's values to the types that it states for them, so each value is checked.
 */
final class TextColumn {
  private static final int LONG_DIGITS = 18;
  private static final int SHORT_SCALE = 9;
  private static final long NOT_SHORT = Long.MIN_VALUE;
  private static final int DATE_LENGTH = 10;
  private static final int DATETIME_LENGTH = 19;

  private final SentColumn column;
  private final String table;
  private final ZoneId sessionZone;
  private final boolean sentInSessionZone;
  private final boolean printsTimestamps;
  private final boolean wholeDays;
  private final int scale;
  private final long least;
  private final long greatest;
  private final ColumnBuilder values;

  /**
   * @param sentInSessionZone whether a TIMESTAMP comes in Spark's zone, and not in UTC
   */
  TextColumn(SentColumn column, String table, ZoneId sessionZone, boolean sentInSessionZone) {
    this.column = column;
    this.table = table;
    this.sessionZone = sessionZone;
    this.sentInSessionZone = sentInSessionZone;
    DataType type = column.type();
    // Text that is in Spark's zone stays as it is. A view's always is, and has no stated scale.
    printsTimestamps =
        column.stored().kind() == ColumnType.TIMESTAMP
            && !sentInSessionZone
            && !sessionZone.normalized().equals(ZoneOffset.UTC);
    wholeDays = DataTypes.DateType.equals(type);
    scale = column.chunk().scale();
    if (type instanceof DecimalType decimal) {
      greatest = Decimals.powerOfTen(Math.min(decimal.precision(), LONG_DIGITS)) - 1;
      least = -greatest;
    } else {
      greatest =
          type instanceof IntegralType
              ? Long.MAX_VALUE >>> (64 - 8 * type.defaultSize())
              : Long.MAX_VALUE;
      least = -greatest - 1;
    }
    values = new ColumnBuilder(column.chunk());
  }

  /** The values that were added since the last call. */
  ChunkColumn take() {
    ChunkColumn chunk = values.build();
    values.clear();
    return chunk;
  }

  void add(byte @Nullable [] text) {
    if (text == null) {
      values.add(Datum.NULL);
      return;
    }
    try {
      switch (column.chunk().kind()) {
        case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT -> values.addBits(integer(text));
        case DECIMAL -> addDecimal(text);
        case DOUBLE -> values.addBits(Double.doubleToRawLongBits(Double.parseDouble(ascii(text))));
        case DATE, DATETIME, TIMESTAMP -> values.addBits(Times.toBitFields(time(text)));
        case TIME -> values.addBits(nanos(ascii(text)));
        case VECTOR -> values.add(vector(ascii(text)));
        default -> values.addString(printsTimestamps ? inSessionZone(text) : text);
      }
    } catch (NumberFormatException | ArithmeticException | IndexOutOfBoundsException e) {
      DataType type = column.type();
      throw unreadable(
          text,
          "which does not fit "
              + (type == null ? column.stored().sql() : type.catalogString())
              + "; cast it in TiDB");
    }
  }

  private long integer(byte[] text) {
    long value = unscaled(text, 0);
    if (value == NOT_SHORT) {
      // Bits beyond a long's range are for the vector to judge, which knows the way out.
      boolean asBits =
          column.chunk().unsigned()
              && (column.type() == null || column.stored().kind() == ColumnType.BIT);
      value = asBits ? Long.parseUnsignedLong(ascii(text)) : Long.parseLong(ascii(text));
    }
    return fitting(value);
  }

  private void addDecimal(byte[] text) {
    long value = scale <= SHORT_SCALE ? unscaled(text, scale) : NOT_SHORT;
    if (value != NOT_SHORT) {
      values.addUnscaled(fitting(value), scale);
      return;
    }
    BigDecimal number = new BigDecimal(ascii(text));
    if (column.type() instanceof DecimalType type) {
      number = number.setScale(scale, RoundingMode.UNNECESSARY);
      // What is too long for Spark's longest decimal is for the vector to judge too.
      if (number.precision() > type.precision() && type.precision() < DecimalType.MAX_PRECISION()) {
        throw new ArithmeticException();
      }
    }
    values.add(new Datum.Decimal(number));
  }

  private long fitting(long value) {
    if (value < least || value > greatest) {
      throw new ArithmeticException();
    }
    return value;
  }

  /** The digits of a short number that has just this many after its point. */
  private static long unscaled(byte[] text, int scale) {
    int first = text[0] == '-' ? 1 : 0;
    int point = scale == 0 ? -1 : text.length - scale - 1;
    if (text.length > LONG_DIGITS || (scale > 0 && (point < 0 || text[point] != '.'))) {
      return NOT_SHORT;
    }
    long value = 0;
    for (int i = first; i < text.length; i++) {
      if (i != point) {
        int digit = text[i] - '0';
        if (digit < 0 || digit > 9) {
          return NOT_SHORT;
        }
        value = 10 * value + digit;
      }
    }
    return first == 0 ? value : -value;
  }

  private long time(byte[] text) {
    long packed = packed(text);
    if (wholeDays && Times.dateOnly(packed) != packed) {
      throw new ArithmeticException();
    }
    if (!sentInSessionZone
        || column.stored().kind() != ColumnType.TIMESTAMP
        || !Times.isRealDate(packed)) {
      return packed;
    }
    LocalDateTime wall = Times.toLocalDateTime(packed);
    if (sessionZone.getRules().getValidOffsets(wall).size() > 1) {
      throw unreadable(
          text,
          "which happened twice in "
              + sessionZone
              + "; set spark.sql.session.timeZone to a fixed offset");
    }
    return Times.pack(
        LocalDateTime.ofInstant(wall.atZone(sessionZone).toInstant(), ZoneOffset.UTC));
  }

  private byte[] inSessionZone(byte[] text) {
    return Times.print(
            Times.fromUtc(packed(text), sessionZone), ColumnType.TIMESTAMP, column.stored().scale())
        .getBytes(StandardCharsets.US_ASCII);
  }

  /** TiDB prints a value by the type of the branch that it came from, not by the column's. */
  private static long packed(byte[] text) {
    boolean clock = text.length > DATE_LENGTH;
    int fraction = Math.max(0, text.length - DATETIME_LENGTH - 1);
    return Times.pack(
        digits(text, 0, 4),
        digits(text, 5, 2),
        digits(text, 8, 2),
        clock ? digits(text, 11, 2) : 0,
        clock ? digits(text, 14, 2) : 0,
        clock ? digits(text, 17, 2) : 0,
        digits(text, DATETIME_LENGTH + 1, fraction) * (int) Decimals.powerOfTen(6 - fraction));
  }

  private static int digits(byte[] text, int from, int count) {
    int value = 0;
    for (int i = from; i < from + count; i++) {
      int digit = text[i] - '0';
      if (digit < 0 || digit > 9) {
        throw new NumberFormatException();
      }
      value = 10 * value + digit;
    }
    return value;
  }

  private static long nanos(String text) {
    String[] parts = text.replace("-", "").split(":", -1);
    long minutes = Long.parseLong(parts[0]) * 60 + Long.parseLong(parts[1]);
    long nanos =
        minutes * 60_000_000_000L + new BigDecimal(parts[2]).movePointRight(9).longValueExact();
    return text.startsWith("-") ? -nanos : nanos;
  }

  private static Datum vector(String text) {
    String[] parts =
        text.length() == 2 ? new String[0] : text.substring(1, text.length() - 1).split(",", -1);
    float[] elements = new float[parts.length];
    for (int i = 0; i < parts.length; i++) {
      elements[i] = Float.parseFloat(parts[i]);
    }
    return new Datum.Vector(elements);
  }

  private static String ascii(byte[] text) {
    return new String(text, StandardCharsets.ISO_8859_1);
  }

  private TiDBException unreadable(byte[] text, String why) {
    return new BadValueException(
        "The column `%s` of %s holds %s, %s.".formatted(column.name(), table, ascii(text), why));
  }
}
