package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.convert.Converter;
import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.JsonScalars;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonType;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.List;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** CAST and CONVERT, where they differ from storing into a column of the type. */
final class Casts {
  private static final Pattern INTEGER = Pattern.compile("\\s*+([+-]?\\d{1,30})\\s*+");

  private Casts() {}

  static Term cast(Term operand, FieldType type, Coercions as) {
    if (type.array()) {
      return array(operand, type, as);
    } else if (operand.domain() == Domain.NULL) {
      return Term.literal(Datum.NULL, type);
    }
    return switch (Domain.of(type)) {
      case INTEGER -> integer(operand, type, as);
      case REAL -> as.real(operand).map(type, value -> value);
      case STRING -> string(operand, type, as);
      case JSON -> operand.type().isText() ? as.document(operand) : as.jsonValue(operand);
      case DATE, TIME -> temporal(operand, type, as);
      default -> {
        if (operand.hasMembers() || operand.domain() == Domain.VECTOR) {
          throw operand.unusableAs("a decimal");
        }
        yield as.convert(operand, type);
      }
    };
  }

  private static Term integer(Term operand, FieldType type, Coercions as) {
    LongFunction<Datum> ofBits = type.unsigned() ? Datum.UInt::new : Datum.Int::new;
    if (operand.domain() == Domain.INTEGER) {
      return operand.map(type, value -> ofBits.apply(Values.bits(value)));
    } else if (operand.domain() == Domain.STRING && !operand.hasMembers()) {
      return operand.map(type, text -> ofBits.apply(parseInteger(Values.text(text))));
    } else if (operand.domain() == Domain.DECIMAL) {
      return operand.map(
          type,
          v ->
              Arithmetic.integer(
                  Fractions.exact(v).setScale(0, RoundingMode.HALF_UP), type.unsigned()));
    } else if (operand.domain() != Domain.REAL && operand.domain() != Domain.JSON) {
      throw operand.unusableAs("an integer");
    }
    return as.convert(operand, type);
  }

  /** Unlike a column, a cast takes no fraction, and takes either sign by keeping the bits. */
  private static long parseInteger(String text) {
    Matcher digits = INTEGER.matcher(text);
    if (!digits.matches()) {
      throw new CodecException("'" + UnfitValueException.abbreviate(text) + "' is not an integer");
    }
    BigDecimal value = new BigDecimal(digits.group(1));
    return Values.bits(Arithmetic.integer(value, value.signum() >= 0));
  }

  private static Term string(Term operand, FieldType type, Coercions as) {
    if (operand.domain() == Domain.JSON && type.kind() == ColumnType.CHAR) {
      throw operand.unusableAs("a padded binary string");
    }
    Term text = as.string(operand);
    return as.convert(text, type).coercible(Term.OF_COLUMN);
  }

  private static Term temporal(Term operand, FieldType type, Coercions as) {
    Domain from = operand.domain();
    if (from == Domain.JSON) {
      return as.convert(operand.map(ValueTypes.TEXT, Casts::jsonString), type);
    } else if (from == Domain.DATE && type.kind() == ColumnType.TIME) {
      return operand.map(type, as.converter(operand.type(), type)::convert);
    }
    boolean dateFromText = from == Domain.STRING && !operand.hasMembers() && type.kind().hasDate();
    boolean timeFromConstant = from == Domain.STRING && operand.constant();
    if (from != Domain.of(type) && !dateFromText && !timeFromConstant) {
      throw operand.unusableAs(type.sql());
    }
    return as.convert(operand, type);
  }

  private static Datum jsonString(Datum value) {
    BinaryJson json = Values.json(value);
    if (json.type() != JsonType.STRING) {
      throw new CodecException("this connector casts only JSON strings to dates and times");
    }
    return new Datum.Bytes(json.stringBytes());
  }

  /**
   * The keys of a multi-valued index. Their JSON types must be the element's; none is converted.
   */
  private static Term array(Term operand, FieldType type, Coercions as) {
    if (operand.domain() != Domain.JSON) {
      throw operand.unusableAs("an array");
    }
    UnaryOperator<BinaryJson> element = element(type, as);
    return operand.map(
        ValueTypes.JSON,
        value -> {
          BinaryJson json = Values.json(value);
          List<BinaryJson> given = json.type() == JsonType.ARRAY ? json.elements() : List.of(json);
          return JsonValues.array(given.stream().map(element).toList()).toDatum();
        });
  }

  private static UnaryOperator<BinaryJson> element(FieldType array, Coercions as) {
    ColumnType kind = array.kind().isString() ? ColumnType.VAR_STRING : array.kind();
    FieldType type = FieldType.of(kind, array.flags(), array.length(), array.decimal());
    Set<JsonType> accepted =
        switch (kind) {
          case BIGINT -> Set.of(JsonType.INT, JsonType.UINT);
          case DOUBLE -> Set.of(JsonType.INT, JsonType.UINT, JsonType.DOUBLE);
          case VAR_STRING -> Set.of(JsonType.STRING);
          case DATE -> Set.of(JsonType.DATE);
          case DATETIME -> Set.of(JsonType.DATETIME);
          case TIME -> Set.of(JsonType.TIME);
          default -> throw new UnsupportedExpressionException("an array of " + array.sql());
        };
    FieldType limited =
        array.isText() ? FieldType.text(kind, array.length(), "utf8mb4", "utf8mb4_bin") : type;
    Converter converter = as.converter(ValueTypes.TEXT, limited);
    return json -> {
      if (!accepted.contains(json.type())) {
        throw new CodecException(
            UnfitValueException.abbreviate(json.print())
                + " is not an element of type "
                + type.sql());
      }
      return switch (kind) {
        case BIGINT, DOUBLE -> JsonScalars.of(converter.convert(JsonScalars.number(json)), type);
        case VAR_STRING ->
            JsonValues.string(Values.bytes(converter.convert(new Datum.Bytes(json.stringBytes()))));
        default -> json;
      };
    };
  }
}
