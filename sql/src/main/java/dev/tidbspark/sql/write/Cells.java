package dev.tidbspark.sql.write;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.Times;
import java.io.Serializable;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Values as they travel to and from TiDB. A cell is the bytes of a value's text, or null for NULL,
 * in a form that loses nothing: ENUM, SET and BIT are numbers, and a FLOAT is widened.
 *
 * @param zone that of the write's sessions, in which a TIMESTAMP is spelled
 */
record Cells(ZoneId zone) implements Serializable {

  /** The cell of a value in stored form. */
  byte @Nullable [] of(Datum value, ColumnInfo column) {
    FieldType type = column.type();
    if (value == Datum.NULL) {
      return null;
    } else if (value instanceof Datum.Bytes bytes) {
      // It may share the memory of Spark's row, which the next row overwrites.
      return bytes.value().clone();
    }
    String text;
    if (value instanceof Datum.UInt number) {
      text = Long.toUnsignedString(number.bits());
    } else if (value instanceof Datum.Real real) {
      text = Double.toString(real.value());
    } else if (value instanceof Datum.Json json) {
      text = JsonText.of(BinaryJson.of(json.binary()), column);
    } else if (value instanceof Datum.Time time && isInstant(time.packed(), type)) {
      text = Times.print(wallTime(time, column), type.kind(), type.scale());
    } else {
      text = DatumText.print(value, type);
    }
    return text.getBytes(UTF_8);
  }

  private long wallTime(Datum.Time instant, ColumnInfo column) {
    long wall = Times.fromUtc(instant.packed(), zone);
    if (!(zone instanceof ZoneOffset) && Times.toUtc(wall, zone) != instant.packed()) {
      throw new UnfitValueException(
          column.name(),
          DatumText.print(instant, column.type()) + " UTC",
          "the clocks of %s show that time twice, and TiDB would take the other; set spark.sql.session.timeZone to UTC"
              .formatted(zone));
    }
    return wall;
  }

  private static boolean isInstant(long packed, FieldType type) {
    return type.kind() == ColumnType.TIMESTAMP && Times.isRealDate(packed);
  }

  /** The stored form of a cell, but that JSON stays the text that TiDB prints. */
  Datum datum(byte @Nullable [] cell, FieldType type) {
    if (cell == null) {
      return Datum.NULL;
    } else if (isUnsigned(type)) {
      return new Datum.UInt(Long.parseUnsignedLong(ascii(cell)));
    }
    return switch (type.kind()) {
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT, YEAR ->
          new Datum.Int(Long.parseLong(ascii(cell)));
      case FLOAT, DOUBLE -> new Datum.Real(Double.parseDouble(ascii(cell)));
      case DECIMAL -> new Datum.Decimal(new BigDecimal(ascii(cell)));
      case DATE, DATETIME, TIMESTAMP -> time(ascii(cell), type);
      case TIME -> duration(ascii(cell));
      case VECTOR -> vector(ascii(cell));
      default -> new Datum.Bytes(cell);
    };
  }

  private Datum time(String text, FieldType type) {
    String full = text + "0000-00-00 00:00:00.000000".substring(text.length());
    int[] part = Arrays.stream(full.split("\\D", -1)).mapToInt(Integer::parseInt).toArray();
    long wall = Times.pack(part[0], part[1], part[2], part[3], part[4], part[5], part[6]);
    return new Datum.Time(isInstant(wall, type) ? Times.toUtc(wall, zone) : wall);
  }

  private static Datum duration(String text) {
    String[] part = text.replace("-", "").split(":", -1);
    long nanos =
        Duration.ofHours(Long.parseLong(part[0])).plusMinutes(Long.parseLong(part[1])).toNanos()
            + new BigDecimal(part[2]).movePointRight(9).longValueExact();
    return new Datum.Duration(text.startsWith("-") ? -nanos : nanos);
  }

  private static Datum vector(String text) {
    String[] part =
        text.equals("[]") ? new String[0] : text.substring(1, text.length() - 1).split(",", -1);
    float[] elements = new float[part.length];
    for (int i = 0; i < part.length; i++) {
      elements[i] = Float.parseFloat(part[i]);
    }
    return new Datum.Vector(elements);
  }

  /** The expression whose result is the column's cell. */
  static String select(ColumnInfo column) {
    String name = SqlText.name(column.name());
    FieldType type = column.type();
    if (type.kind().isString()) {
      // As text, bytes that are not valid text would arrive as question marks.
      return asBytes(isTranscoded(type) ? "CONVERT(" + name + " USING utf8mb4)" : name);
    }
    if (isWideSet(type)) {
      return IntStream.range(0, type.elements().size())
          .mapToObj(
              bit ->
                  "((FIND_IN_SET("
                      + SqlText.string(type.elements().get(bit))
                      + ", "
                      + name
                      + ") > 0) << "
                      + bit
                      + ")")
          .collect(joining(" | "));
    }
    return switch (type.kind()) {
      case ENUM, SET, BIT -> "CAST(" + name + " AS UNSIGNED)";
      case FLOAT -> "CAST(" + name + " AS DOUBLE)";
      default -> name;
    };
  }

  /** TiDB makes a number of a SET by way of a double, which holds only 53 members. */
  static boolean isWideSet(FieldType type) {
    return type.kind() == ColumnType.SET && type.elements().size() > 53;
  }

  /** CAST AS BINARY would cut a value to as many bytes as its type has characters. */
  static String asBytes(String expression) {
    return "CONCAT(" + expression + ", CAST('' AS BINARY))";
  }

  /** The cell in a statement. Equal numbers are spelled alike, however TiDB printed them. */
  static String literal(byte @Nullable [] cell, FieldType type) {
    if (cell == null) {
      return "NULL";
    } else if (isWhole(type) || type.kind() == ColumnType.DECIMAL) {
      return new BigDecimal(ascii(cell)).toPlainString();
    } else if (isReal(type)) {
      // In quotes, since TiDB would take 0.1 for a decimal.
      return "'" + Double.parseDouble(ascii(cell)) + "'";
    }
    String text = new String(cell, UTF_8);
    return Arrays.equals(text.getBytes(UTF_8), cell) ? SqlText.string(text) : SqlText.bytes(cell);
  }

  /** The cells of a row, with commas between them. */
  static String literals(List<byte @Nullable []> row, List<ColumnInfo> columns) {
    return IntStream.range(0, row.size())
        .mapToObj(i -> literal(row.get(i), columns.get(i).type()))
        .collect(joining(", "));
  }

  /** A type that takes every cell of the column as it is, and gives it to the column unchanged. */
  static String stagedType(FieldType type) {
    if (isWhole(type)) {
      return isUnsigned(type) ? "BIGINT UNSIGNED" : "BIGINT";
    } else if (type.kind().isString() && !isTranscoded(type)) {
      return "LONGBLOB";
    }
    return switch (type.kind()) {
      case FLOAT, DOUBLE -> "DOUBLE";
      case DECIMAL -> "DECIMAL(" + type.precision() + ", " + type.scale() + ")";
      case DATE -> "DATE";
      case DATETIME, TIMESTAMP -> "DATETIME(" + type.scale() + ")";
      case TIME -> "TIME(" + type.scale() + ")";
      default -> "LONGTEXT CHARACTER SET utf8mb4";
    };
  }

  /** TiDB keeps all text as UTF-8, but as bytes it gives and takes these sets' own encoding. */
  private static boolean isTranscoded(FieldType type) {
    return type.charset().startsWith("gb");
  }

  private static boolean isReal(FieldType type) {
    return type.kind() == ColumnType.FLOAT || type.kind() == ColumnType.DOUBLE;
  }

  private static boolean isWhole(FieldType type) {
    return type.kind().isInteger() || type.kind() == ColumnType.YEAR || isUnsigned(type);
  }

  private static boolean isUnsigned(FieldType type) {
    return switch (type.kind()) {
      case ENUM, SET, BIT -> true;
      default -> type.kind().isInteger() && type.unsigned();
    };
  }

  private static String ascii(byte[] cell) {
    return new String(cell, US_ASCII);
  }
}
