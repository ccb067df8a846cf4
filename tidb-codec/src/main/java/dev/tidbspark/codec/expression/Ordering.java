package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.JsonScalars;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * How two terms compare: each as it is converted for the purpose, and the order of their values.
 */
record Ordering(Term left, Term right, Comparator<Datum> order) {
  private static final Comparator<Datum> EXACT =
      (a, b) ->
          a instanceof Datum.Int x && b instanceof Datum.Int y
              ? Long.compare(x.value(), y.value())
              : Fractions.exact(a).compareTo(Fractions.exact(b));

  /** Adding zero makes the two zeros one. */
  private static final Comparator<Datum> REAL =
      Comparator.comparingDouble(real -> Values.real(real) + 0.0);

  /** TiDB takes JSON numbers that are closer than this as equal, if either is a double. */
  private static final double JSON_TOLERANCE = 1e-8;

  private static final int JSON_NUMBER = 1;
  private static final int JSON_STRING = 2;
  private static final int JSON_BOOLEAN = 4;

  static Ordering of(Call call, Term left, Term right) {
    Coercions as = call.as();
    Domain a = left.domain();
    Domain b = right.domain();
    if (a == Domain.NULL || b == Domain.NULL) {
      return new Ordering(left, right, EXACT);
    } else if (a.isExact() && b.isExact()) {
      checkYear(left, right);
      checkYear(right, left);
      return new Ordering(left, right, EXACT);
    } else if (a.isNumber() && b.isNumber()) {
      checkRealConstant(left, right);
      checkRealConstant(right, left);
      return new Ordering(as.real(left), as.real(right), REAL);
    } else if (a == Domain.STRING && b == Domain.STRING) {
      List<Term> strings = List.of(as.string(left), as.string(right));
      Collation collation = Collations.forComparing(strings, call.environment());
      return new Ordering(
          strings.get(0),
          strings.get(1),
          (x, y) -> collation.compare(Values.bytes(x), Values.bytes(y)));
    } else if (a == Domain.DATE || b == Domain.DATE) {
      return new Ordering(
          as.wallTime(left), as.wallTime(right), Comparator.comparingLong(Values::packed));
    } else if (isTime(left) && isTime(right)) {
      FieldType time = ValueTypes.time(6);
      return new Ordering(
          as.convert(left, time), as.convert(right, time), Comparator.comparingLong(Values::nanos));
    } else if ((a == Domain.JSON && isScalar(b)) || (b == Domain.JSON && isScalar(a))) {
      return new Ordering(
          as.jsonValue(left), as.jsonValue(right), (x, y) -> json(Values.json(x), Values.json(y)));
    }
    throw left.unusableAs("something to compare with " + right.type().sql());
  }

  /** NULL if either is. */
  Term test(IntPredicate holds) {
    return Term.of(
        Term.BOOLEAN,
        List.of(left, right),
        row -> {
          Datum a = left.evaluate(row);
          Datum b = right.evaluate(row);
          return a == Datum.NULL || b == Datum.NULL
              ? Datum.NULL
              : Term.bool(holds.test(order.compare(a, b)));
        });
  }

  /** NULL equals NULL here. */
  Term same() {
    return Term.of(
        Term.BOOLEAN,
        List.of(left, right),
        row -> {
          Datum a = left.evaluate(row);
          Datum b = right.evaluate(row);
          return Term.bool(
              (a == Datum.NULL || b == Datum.NULL) ? a.equals(b) : order.compare(a, b) == 0);
        });
  }

  private static boolean isTime(Term term) {
    return term.domain() == Domain.TIME || (term.domain() == Domain.STRING && term.constant());
  }

  private static boolean isScalar(Domain domain) {
    return domain.isNumber() || domain == Domain.STRING;
  }

  /** TiDB gives a short constant a century when it meets a YEAR, in some operators only. */
  private static void checkYear(Term year, Term other) {
    if (year.type().kind() == ColumnType.YEAR && other.constant()) {
      Datum value = other.constantValue("a year");
      if (!(value instanceof Datum.Int number && number.value() > 99)) {
        throw new UnsupportedExpressionException("a YEAR compared with anything but a full year");
      }
    }
  }

  /** TiDB turns such a constant into an integer first, and large values then compare otherwise. */
  private static void checkRealConstant(Term integer, Term other) {
    if (integer.domain() == Domain.INTEGER && other.domain() == Domain.REAL && other.constant()) {
      checkYear(integer, other);
      if (Math.abs(Values.real(other.constantValue("a number"))) >= 0x1p53) {
        throw new UnsupportedExpressionException("an integer compared with so large a double");
      }
    }
  }

  /** One of the two is a number, a string or a boolean. */
  private static int json(BinaryJson left, BinaryJson right) {
    int rank = rank(left);
    if (rank != rank(right)) {
      return Integer.compare(rank, rank(right));
    } else if (rank == JSON_STRING) {
      return Arrays.compareUnsigned(left.stringBytes(), right.stringBytes());
    }
    Datum a = JsonScalars.number(left);
    Datum b = JsonScalars.number(right);
    if ((a instanceof Datum.Real) == (b instanceof Datum.Real)) {
      return EXACT.compare(a, b);
    }
    double difference = approximate(a) - approximate(b);
    return Math.abs(difference) < JSON_TOLERANCE ? 0 : (int) Math.signum(difference);
  }

  private static double approximate(Datum number) {
    return Double.parseDouble(Fractions.exact(number).toString());
  }

  private static int rank(BinaryJson value) {
    return switch (value.type()) {
      case LITERAL -> value.isNull() ? 0 : JSON_BOOLEAN;
      case INT, UINT, DOUBLE -> JSON_NUMBER;
      case STRING -> JSON_STRING;
      case OBJECT, ARRAY -> JSON_BOOLEAN - 1;
      default -> JSON_BOOLEAN + 1;
    };
  }
}
