package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonType;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;

/** Between JSON scalars and SQL values. */
public final class JsonScalars {
  private JsonScalars() {}

  /** A number, wall time or duration as JSON. A decimal becomes a double, as in TiDB. */
  public static BinaryJson of(Datum value, FieldType type) {
    if (value instanceof Datum.Int signed) {
      return JsonValues.signed(signed.value());
    } else if (value instanceof Datum.UInt unsigned) {
      return JsonValues.unsigned(unsigned.bits());
    } else if (value instanceof Datum.Real || value instanceof Datum.Decimal) {
      return JsonValues.real(Fractions.real(value, ValueTypes.DOUBLE).value());
    } else if (value instanceof Datum.Time time) {
      return JsonValues.time(time.packed(), type.kind());
    } else if (value instanceof Datum.Duration duration) {
      return JsonValues.duration(duration.nanos(), type.decimal() < 0 ? 6 : type.decimal());
    }
    throw new CodecException("this connector does not convert " + type.sql() + " to JSON");
  }

  /** A number, or the bytes of a string that may spell one. True is 1 and false is 0. */
  public static Datum number(BinaryJson json) {
    if (json.type() == JsonType.LITERAL && !json.isNull()) {
      return new Datum.Int(json.booleanValue() ? 1 : 0);
    }
    return switch (json.type()) {
      case INT -> new Datum.Int(json.longValue());
      case UINT -> new Datum.UInt(json.longValue());
      case DOUBLE -> new Datum.Real(json.doubleValue());
      case STRING -> new Datum.Bytes(json.stringBytes());
      default -> throw new CodecException("it is not a number");
    };
  }

  /** Whether {@link #number} takes it. */
  static boolean hasNumber(BinaryJson json) {
    return switch (json.type()) {
      case INT, UINT, DOUBLE, STRING -> true;
      case LITERAL -> !json.isNull();
      default -> false;
    };
  }

  /** A string's own text, or how anything else prints. */
  static Datum.Bytes unquoted(BinaryJson json) {
    return json.type() == JsonType.STRING
        ? new Datum.Bytes(json.stringBytes())
        : Datum.Bytes.of(json.print());
  }
}
