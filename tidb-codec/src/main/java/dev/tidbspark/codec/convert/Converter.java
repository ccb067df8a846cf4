package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.function.UnaryOperator;

/**
 * Converts the stored form of one type to that of another, as an INSERT does. Where TiDB's result
 * would be an accident of its parser, the value is refused instead.
 */
public final class Converter {
  private final FieldType source;
  private final FieldType target;
  private final ZoneId zone;
  private final SqlMode mode;
  private final UnaryOperator<Datum> conversion;

  /** In TiDB's default mode. The zone gives a TIMESTAMP its wall time. */
  public Converter(FieldType source, FieldType target, ZoneId zone, boolean newCollations) {
    this(source, target, zone, newCollations, SqlMode.DEFAULT);
  }

  Converter(FieldType source, FieldType target, ZoneId zone, boolean newCollations, SqlMode mode) {
    this.mode = mode;
    this.source = source;
    this.target = target;
    this.zone = zone;
    this.conversion = choose(newCollations);
  }

  /**
   * Lets NULL through.
   *
   * @throws CodecException with the reason alone, if the value does not fit
   */
  public Datum convert(Datum value) {
    return value == Datum.NULL ? value : conversion.apply(value);
  }

  /** A value of the source type, for a message. */
  public String describe(Datum value) {
    boolean temporal = value instanceof Datum.Time || value instanceof Datum.Duration;
    return temporal ? text(value).text() : DatumText.print(value, source);
  }

  private UnaryOperator<Datum> choose(boolean newCollations) {
    if (target.array()) {
      return this::json;
    }
    return switch (target.kind()) {
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT ->
          target.unsigned()
              ? value -> Integers.unsigned(number(value), target)
              : value -> Integers.signed(number(inWholeSeconds(value)), target);
      case BIT -> this::bits;
      case YEAR -> this::year;
      case FLOAT, DOUBLE -> value -> Fractions.real(number(value), target);
      case DECIMAL -> value -> Fractions.decimal(number(value), target);
      case CHAR, VARCHAR, VAR_STRING, TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB -> {
        StringFitter fitter = new StringFitter(source, target);
        yield value -> fitter.fit(text(value));
      }
      case ENUM, SET -> {
        Members members = new Members(target, newCollations, mode);
        yield value ->
            value instanceof Datum.Bytes || hasMembers(source)
                ? members.byName(text(value))
                : members.byNumber(number(value));
      }
      case DATE, DATETIME, TIMESTAMP -> this::dateTime;
      case TIME -> value -> Durations.convert(temporal(value), target.scale(), zone);
      case JSON -> this::json;
      case VECTOR -> value -> VectorValues.convert(value, target);
      case NULL, GEOMETRY, UNKNOWN ->
          value -> {
            throw new CodecException("this connector cannot write " + target.sql());
          };
    };
  }

  /** A JSON string gives the number that it spells, though any other string gives its bytes. */
  private Datum bits(Datum value) {
    Datum number = number(value);
    return value instanceof Datum.Json && number instanceof Datum.Bytes
        ? Integers.unsigned(number, target)
        : Integers.bits(number, target);
  }

  private Datum dateTime(Datum value) {
    if (source.kind() == ColumnType.TIMESTAMP && target.kind() == ColumnType.TIMESTAMP) {
      // By way of wall time, one of the two instants of a daylight-saving overlap would be lost.
      return DateTimes.convert(value, target, ZoneOffset.UTC, mode);
    }
    return DateTimes.convert(temporal(value), target, zone, mode);
  }

  private Datum year(Datum value) {
    if (value instanceof Datum.Duration) {
      throw new CodecException("a TIME has no year");
    }
    return wallTime(value) instanceof Datum.Time time
        ? Integers.year(new Datum.Int(Times.year(time.packed())))
        : Integers.year(number(value));
  }

  private Datum json(Datum value) {
    if (value instanceof Datum.Json) {
      return value;
    } else if (value instanceof Datum.Bytes || hasMembers(source)) {
      return BinaryJson.parse(text(value).value()).toDatum();
    }
    return JsonScalars.of(wallTime(value), source).toDatum();
  }

  /** A number, or bytes that may spell one. A time is the number that its digits spell. */
  Datum number(Datum value) {
    if (value instanceof Datum.Time || value instanceof Datum.Duration) {
      String text = text(value).text();
      BigDecimal digits = new BigDecimal(text.replaceAll("[-: ]", ""));
      return new Datum.Decimal(text.startsWith("-") ? digits.negate() : digits);
    } else if (value instanceof Datum.Json json) {
      return JsonScalars.number(BinaryJson.of(json.binary()));
    } else if (value instanceof Datum.Vector) {
      throw new CodecException("a vector is not a number");
    }
    return value;
  }

  /** TiDB rounds a time as a time for a signed column, but as its digits for an unsigned one. */
  private Datum inWholeSeconds(Datum value) {
    if (value instanceof Datum.Time time) {
      ZoneId storedIn = source.kind() == ColumnType.TIMESTAMP ? ZoneOffset.UTC : zone;
      return new Datum.Time(DateTimes.round(time.packed(), 0, storedIn));
    }
    return value instanceof Datum.Duration duration
        ? new Datum.Duration(Durations.round(duration.nanos(), 0))
        : value;
  }

  private Datum temporal(Datum value) {
    if (hasMembers(source)) {
      throw new CodecException("TiDB does not convert an ENUM or SET to " + target.sql());
    }
    return value instanceof Datum.Json json
        ? JsonScalars.unquoted(BinaryJson.of(json.binary()))
        : wallTime(value);
  }

  private Datum wallTime(Datum value) {
    return source.kind() == ColumnType.TIMESTAMP && value instanceof Datum.Time time
        ? new Datum.Time(Times.fromUtc(time.packed(), zone))
        : value;
  }

  Datum.Bytes text(Datum value) {
    if (value instanceof Datum.Bytes bytes) {
      return bytes;
    } else if (value instanceof Datum.Real real && !Double.isFinite(real.value())) {
      throw Fractions.notFinite();
    } else if (wallTime(value) instanceof Datum.Time time) {
      int scale = scaleFor(Times.microsecond(time.packed()));
      return Datum.Bytes.of(Times.print(time.packed(), source.kind(), scale));
    } else if (value instanceof Datum.Duration duration) {
      int scale = scaleFor(duration.nanos() / 1000);
      return Datum.Bytes.of(Times.printDuration(duration.nanos(), scale));
    }
    return Datum.Bytes.of(DatumText.print(value, source));
  }

  private int scaleFor(long micros) {
    if (source.decimal() != ValueTypes.ANY_SCALE) {
      return source.decimal();
    }
    int scale = 6;
    while (scale > 0 && micros % Decimals.powerOfTen(7 - scale) == 0) {
      scale--;
    }
    return scale;
  }

  private static boolean hasMembers(FieldType type) {
    return type.kind() == ColumnType.ENUM || type.kind() == ColumnType.SET;
  }
}
