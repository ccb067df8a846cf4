package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.ZoneId;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Fits a value to a virtual column as TiDB's SELECT does. TiDB adds such a column without looking
 * at the rows, and then cuts what a write would refuse: a number to the nearest in range, text to
 * its start, and NULL in a NOT NULL column to zero. What TiDB makes of the rest is an accident of
 * its parsers, or an error there too, and stays refused.
 */
final class Clipper {
  /** TiDB reads these as the number of an ENUM's or a SET's member. */
  private static final Pattern UNUSUAL_NUMBER = Pattern.compile("0\\w+|\\d\\w*_\\w+");

  private final Converter strict;
  private final FieldType source;
  private final FieldType target;
  private final ZoneId zone;

  Clipper(Converter strict, FieldType source, FieldType target, ZoneId zone) {
    this.strict = strict;
    this.source = source;
    this.target = target;
    this.zone = zone;
  }

  Datum fit(Datum value) {
    Datum fitted;
    try {
      // A write takes a negative integer for the bits of a BIT(64).
      boolean negativeBits =
          target.kind() == ColumnType.BIT && value instanceof Datum.Int given && given.value() < 0;
      fitted = negativeBits ? zero() : strict.convert(value);
    } catch (CodecException refusal) {
      fitted = clipped(value);
      if (fitted == null) {
        throw refusal;
      }
    }
    boolean notNull = target.notNull() || target.hasFlag(FieldType.PREVENT_NULL_INSERT);
    return fitted == Datum.NULL && notNull ? zero() : fitted;
  }

  private @Nullable Datum clipped(Datum value) {
    boolean json = value instanceof Datum.Json;
    return switch (target.kind()) {
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT -> json ? ofJson(value) : inRange(value);
      case FLOAT, DOUBLE, DECIMAL -> inRange(value);
      case BIT -> json ? null : value instanceof Datum.Bytes ? stored(greatest()) : inRange(value);
      case YEAR -> json || value instanceof Datum.Duration ? null : year(value);
      case CHAR, VARCHAR, VAR_STRING, TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB ->
          new StringFitter(source, target).cut(strict.text(value));
      case ENUM, SET ->
          json
                  || target.elements().size() == Long.SIZE
                  || UNUSUAL_NUMBER.matcher(strict.text(value).text()).matches()
              ? null
              : zero();
      case TIME ->
          value instanceof Datum.Bytes text && source.isText()
              ? Durations.clip(text, target.scale(), zone)
              : null;
      case JSON -> value instanceof Datum.Bytes ? Datum.NULL : null;
      case DATE, DATETIME, TIMESTAMP, VECTOR, NULL, GEOMETRY, UNKNOWN -> null;
    };
  }

  /** TiDB does not bound a JSON string, and wraps a negative JSON number around. */
  private @Nullable Datum ofJson(Datum json) {
    Datum number = number(json);
    if (target.unsigned() && Fractions.exact(number).signum() < 0) {
      return null;
    }
    return number instanceof Datum.Bytes ? strict.convert(number) : inRange(number);
  }

  private Datum inRange(Datum value) {
    Datum number = number(value);
    BigDecimal exact = Fractions.exact(number);
    BigDecimal greatest = greatest();
    BigDecimal least = greatest.negate();
    if (target.unsigned()) {
      least = BigDecimal.ZERO;
    } else if (target.kind().isInteger()) {
      least = least.subtract(BigDecimal.ONE);
    }
    if (exact.compareTo(greatest) >= 0 || exact.compareTo(least) <= 0) {
      return stored(exact.min(greatest).max(least));
    }
    return strict.convert(target.kind() == ColumnType.DECIMAL ? new Datum.Decimal(exact) : number);
  }

  /** Text counts as the number that it starts with, and a document that is no number as zero. */
  private Datum number(Datum value) {
    if (value instanceof Datum.Json json && !JsonScalars.hasNumber(BinaryJson.of(json.binary()))) {
      return new Datum.Int(0);
    }
    Datum number = strict.number(value);
    if (!(number instanceof Datum.Bytes text)) {
      return number;
    }
    Datum.Bytes prefix = NumberText.prefix(text);
    // For an integer, TiDB 6.5 drops an exponent that overflows, and later releases do not.
    if ((target.kind().isInteger() || target.kind() == ColumnType.YEAR)
        && prefix.text().matches(".*[eE].*")
        && Fractions.exact(prefix).toBigInteger().bitLength() >= Long.SIZE) {
      throw Integers.outOfRange(target);
    }
    return prefix;
  }

  private BigDecimal greatest() {
    return switch (target.kind()) {
      case FLOAT, DOUBLE -> new BigDecimal(Fractions.greatest(target));
      case DECIMAL ->
          new BigDecimal(
              BigInteger.TEN.pow(target.precision()).subtract(BigInteger.ONE), target.scale());
      default -> {
        int bits = Integers.bitsOf(target) - (target.unsigned() ? 0 : 1);
        yield new BigDecimal(BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE));
      }
    };
  }

  private Datum stored(BigDecimal limit) {
    return switch (target.kind()) {
      case FLOAT -> new Datum.Real((float) limit.doubleValue());
      case DOUBLE -> new Datum.Real(limit.doubleValue());
      default -> strict.convert(new Datum.Decimal(limit));
    };
  }

  private @Nullable Datum year(Datum value) {
    if (value instanceof Datum.Time time) {
      return year(new Datum.Int(Times.year(time.packed())));
    }
    Datum number = number(value);
    long year;
    try {
      year = Integers.signed(number, ValueTypes.SIGNED).value();
    } catch (CodecException beyondBigint) {
      return zero();
    }
    if (year == 0 && value instanceof Datum.Bytes text && text.text().strip().startsWith("0")) {
      return null;
    }
    long full = Math.max(Integers.withCentury(year), Integers.FIRST_YEAR);
    return year <= 0 ? zero() : new Datum.Int(Math.min(full, Integers.LAST_YEAR));
  }

  private Datum zero() {
    return switch (StoredKind.of(target)) {
      case INT -> new Datum.Int(0);
      case UINT -> new Datum.UInt(0);
      case REAL -> new Datum.Real(0);
      case DECIMAL -> new Datum.Decimal(BigDecimal.valueOf(0, target.scale()));
      case BYTES -> new StringFitter(target, target).fit(Datum.Bytes.of(""));
      case TIME -> new Datum.Time(Times.ZERO);
      case DURATION -> new Datum.Duration(0);
      case JSON -> JsonValues.NULL.toDatum();
      case VECTOR -> new Datum.Vector(new float[0]);
    };
  }
}
