package dev.tidbspark.embedded.coprocessor;

import static dev.tidbspark.embedded.coprocessor.Kind.DECIMAL;
import static dev.tidbspark.embedded.coprocessor.Kind.DURATION;
import static dev.tidbspark.embedded.coprocessor.Kind.INT;
import static dev.tidbspark.embedded.coprocessor.Kind.REAL;
import static dev.tidbspark.embedded.coprocessor.Kind.STRING;
import static dev.tidbspark.embedded.coprocessor.Kind.TIME;

import com.pingcap.tidb.tipb.Expr;
import dev.tidbspark.embedded.coprocessor.Expression.Body;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The scalar functions, each checked against the types that its signature takes and gives. */
final class Functions {
  private static final String KINDS = "(Int|Real|Decimal|String|Time|Duration)";
  private static final Pattern FAMILY =
      Pattern.compile(
          "(LT|LE|GT|GE|EQ|NE|NullEQ|In|Coalesce|CaseWhen|Plus|Minus|Multiply)" + KINDS);
  private static final Pattern IS_NULL =
      Pattern.compile("(Int|Real|Decimal|String|Time|Duration|Json)IsNull");

  /** Newer than the generated messages, so it arrives as an unknown value of field 4. */
  private static final long MOD_INT_SIGNED_SIGNED = 226;

  private final Expr expr;
  private final Type result;
  private final List<Expression> arguments;

  private Functions(Expr expr, Type result, List<Expression> arguments) {
    this.expr = expr;
    this.result = result;
    this.arguments = arguments;
  }

  static Body bind(Expr expr, Type result, List<Expression> arguments) {
    Functions call = new Functions(expr, result, arguments);
    String name = expr.getSig().name();
    Matcher family = FAMILY.matcher(name);
    if (family.matches()) {
      return call.family(family.group(1), kind(family.group(2)));
    }
    Matcher isNull = IS_NULL.matcher(name);
    if (isNull.matches()) {
      call.signature(INT, kind(isNull.group(1)));
      return values -> truth(values[0] == null);
    }
    return call.single();
  }

  static boolean isTrue(@Nullable Object value) {
    return value instanceof Long number && number != 0;
  }

  private Body family(String operator, Kind kind) {
    return switch (operator) {
      case "LT" -> comparison(kind, order -> order < 0);
      case "LE" -> comparison(kind, order -> order <= 0);
      case "GT" -> comparison(kind, order -> order > 0);
      case "GE" -> comparison(kind, order -> order >= 0);
      case "EQ" -> comparison(kind, order -> order == 0);
      case "NE" -> comparison(kind, order -> order != 0);
      case "NullEQ" -> {
        signature(INT, kind, kind);
        yield values -> truth(compare(values, 1) == 0);
      }
      case "In" -> {
        signature(INT, allOf(kind));
        yield this::in;
      }
      case "Coalesce" -> {
        signature(kind, allOf(kind));
        yield Functions::coalesce;
      }
      case "CaseWhen" -> {
        Kind[] kinds = allOf(kind);
        for (int condition = 0; condition + 1 < kinds.length; condition += 2) {
          kinds[condition] = INT;
        }
        signature(kind, kinds);
        yield Functions::caseWhen;
      }
      default ->
          strict(v -> Arithmetic.apply(operator, v[0], type(0), v[1], type(1)), kind, kind, kind);
    };
  }

  private Body single() {
    if (expr.getUnknownFields().getField(4).getVarintList().contains(MOD_INT_SIGNED_SIGNED)) {
      return strict(v -> Arithmetic.apply("Mod", v[0], type(0), v[1], type(1)), INT, INT, INT);
    }
    return switch (expr.getSig()) {
      case LogicalAnd -> logical(false);
      case LogicalOr -> logical(true);
      case UnaryNotInt -> strict(v -> truth(!isTrue(v[0])), INT, INT);
      case DivideReal ->
          strict(v -> Arithmetic.apply("Divide", v[0], type(0), v[1], type(1)), REAL, REAL, REAL);
      case IntDivideInt ->
          strict(v -> Arithmetic.apply("Divide", v[0], type(0), v[1], type(1)), INT, INT, INT);
      case AbsInt -> strict(v -> Arithmetic.abs((Long) v[0]), INT, INT);
      case AbsReal -> strict(v -> Math.abs((Double) v[0]), REAL, REAL);
      case AbsDecimal -> strict(v -> ((BigDecimal) v[0]).abs(), DECIMAL, DECIMAL);
      case CastIntAsInt -> strict(v -> v[0], INT, INT);
      case CastIntAsReal ->
          strict(v -> Arithmetic.exact((Long) v[0], type(0)).doubleValue(), REAL, INT);
      case CastIntAsDecimal ->
          strict(
              v -> Arithmetic.fit(new BigDecimal(Arithmetic.exact((Long) v[0], type(0))), result),
              DECIMAL,
              INT);
      case CastDecimalAsDecimal ->
          strict(v -> Arithmetic.fit((BigDecimal) v[0], result), DECIMAL, DECIMAL);
      case CastStringAsString -> strict(v -> Strings.fit((byte[]) v[0], result), STRING, STRING);
      case CastTimeAsDuration ->
          strict(v -> Times.timeOfDay((Long) v[0], result.scale()), DURATION, TIME);
      case Date -> strict(v -> Times.date((Long) v[0]), TIME, TIME);
      case Year -> strict(v -> Times.year((Long) v[0]), INT, TIME);
      case Quarter -> strict(v -> (Times.month((Long) v[0]) + 2) / 3, INT, TIME);
      case Month -> strict(v -> Times.month((Long) v[0]), INT, TIME);
      case DayOfMonth -> strict(v -> Times.day((Long) v[0]), INT, TIME);
      case Hour -> strict(v -> Times.seconds((Long) v[0]) / 3600, INT, DURATION);
      case Minute -> strict(v -> Times.seconds((Long) v[0]) / 60 % 60, INT, DURATION);
      case Second -> strict(v -> Times.seconds((Long) v[0]) % 60, INT, DURATION);
      case Length -> strict(v -> (long) ((byte[]) v[0]).length, INT, STRING);
      case CharLengthUTF8 ->
          strict(v -> (long) Strings.characters((byte[]) v[0]).length, INT, STRING);
      case Substring3ArgsUTF8 ->
          strict(
              v -> Strings.substring((byte[]) v[0], (Long) v[1], (Long) v[2]),
              STRING,
              STRING,
              INT,
              INT);
      case LikeSig -> {
        int collationId = expr.getFieldType().getCollate();
        yield strict(
            v ->
                truth(
                    Strings.like(
                        (byte[]) v[0], (byte[]) v[1], ((Long) v[2]).intValue(), collationId)),
            INT,
            STRING,
            STRING,
            INT);
      }
      default ->
          throw CoprocessorException.unsupported(
              "the function "
                  + expr.getSig()
                  + expr.getUnknownFields().getField(Expr.SIG_FIELD_NUMBER).getVarintList());
    };
  }

  private Body comparison(Kind kind, IntPredicate holds) {
    return strict(values -> truth(holds.test(compare(values, 1))), INT, kind, kind);
  }

  /** Compares the first argument with another. Strings go by the function's own collation. */
  private int compare(@Nullable Object[] values, int other) {
    Type type = type(0);
    if (type.unsigned() != type(other).unsigned()
        && type.kind() == INT
        && values[0] instanceof Long left
        && values[other] instanceof Long right) {
      return Arithmetic.exact(left, type).compareTo(Arithmetic.exact(right, type(other)));
    }
    if (values[0] instanceof byte[] left && values[other] instanceof byte[] right) {
      return Arrays.compareUnsigned(
          result.collation().sortKey(left), result.collation().sortKey(right));
    }
    return type.compare(values[0], values[other]);
  }

  private @Nullable Object in(@Nullable Object[] values) {
    boolean unknown = values[0] == null;
    for (int i = 1; i < values.length && values[0] != null; i++) {
      if (values[i] == null) {
        unknown = true;
      } else if (compare(values, i) == 0) {
        return truth(true);
      }
    }
    return unknown ? null : truth(false);
  }

  private Body logical(boolean decisive) {
    signature(INT, INT, INT);
    return values -> {
      for (Object value : values) {
        if (value != null && isTrue(value) == decisive) {
          return truth(decisive);
        }
      }
      return values[0] == null || values[1] == null ? null : truth(!decisive);
    };
  }

  private static @Nullable Object coalesce(@Nullable Object[] values) {
    for (Object value : values) {
      if (value != null) {
        return value;
      }
    }
    return null;
  }

  private static @Nullable Object caseWhen(@Nullable Object[] values) {
    for (int condition = 0; condition + 1 < values.length; condition += 2) {
      if (isTrue(values[condition])) {
        return values[condition + 1];
      }
    }
    return values.length % 2 == 1 ? values[values.length - 1] : null;
  }

  /** A function that gives NULL if any argument is. */
  private Body strict(Function<Object[], @Nullable Object> function, Kind gives, Kind... takes) {
    signature(gives, takes);
    return values -> {
      Object[] present = new Object[values.length];
      for (int i = 0; i < values.length; i++) {
        Object value = values[i];
        if (value == null) {
          return null;
        }
        present[i] = value;
      }
      return function.apply(present);
    };
  }

  private void signature(Kind gives, Kind... takes) {
    if (takes.length != arguments.size() || takes.length == 0) {
      throw new CoprocessorException(
          expr.getSig() + " cannot take " + arguments.size() + " arguments");
    }
    Expression.expect(result, gives);
    for (int i = 0; i < takes.length; i++) {
      arguments.get(i).expect(takes[i]);
    }
  }

  private Kind[] allOf(Kind kind) {
    Kind[] kinds = new Kind[arguments.size()];
    Arrays.fill(kinds, kind);
    return kinds;
  }

  private Type type(int argument) {
    return arguments.get(argument).type();
  }

  private static Kind kind(String name) {
    return Kind.valueOf(name.toUpperCase(Locale.ROOT));
  }

  private static Long truth(boolean value) {
    return value ? 1L : 0L;
  }
}
