package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Term.Form;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.BinaryOperator;
import java.util.function.DoubleBinaryOperator;
import java.util.function.DoubleUnaryOperator;
import java.util.function.LongBinaryOperator;
import java.util.function.UnaryOperator;

/** The arithmetic and bit operators. Overflow is an error in every domain. */
final class Arithmetic {
  /** The default of TiDB's div_precision_increment. */
  private static final int DIVISION_DIGITS = 4;

  private static final int MAX_SCALE = 30;
  private static final int WORD_DIGITS = 9;

  private Arithmetic() {}

  static void define(Functions functions) {
    functions.add("+", 2, 2, call -> ring(call, Math::addExact, BigDecimal::add, Double::sum));
    functions.add(
        "-", 2, 2, call -> ring(call, Math::subtractExact, BigDecimal::subtract, (a, b) -> a - b));
    functions.add(
        "*", 2, 2, call -> ring(call, Math::multiplyExact, Arithmetic::times, (a, b) -> a * b));
    functions.add("/", 2, 2, Arithmetic::divide);
    functions.add("div", 2, 2, Arithmetic::divideWhole);
    functions.add("%,mod", 2, 2, Arithmetic::remainder);
    functions.add("negate", 1, 1, call -> signed(call, BigDecimal::negate, real -> -real));
    functions.add("abs", 1, 1, call -> signed(call, BigDecimal::abs, Math::abs));
    functions.add("&", 2, 2, call -> bitwise(call, (a, b) -> a & b));
    functions.add("|", 2, 2, call -> bitwise(call, (a, b) -> a | b));
    functions.add("^", 2, 2, call -> bitwise(call, (a, b) -> a ^ b));
    functions.add("<<", 2, 2, call -> bitwise(call, (a, b) -> b < 0 || b > 63 ? 0 : a << b));
    functions.add(">>", 2, 2, call -> bitwise(call, (a, b) -> b < 0 || b > 63 ? 0 : a >>> b));
    functions.add(
        "~",
        1,
        1,
        call -> call.integer(0).map(ValueTypes.UNSIGNED, a -> new Datum.UInt(~Values.bits(a))));
  }

  static FieldType integerType(boolean unsigned) {
    return unsigned ? ValueTypes.UNSIGNED : ValueTypes.SIGNED;
  }

  static Datum integer(BigDecimal whole, boolean unsigned) {
    BigInteger value = whole.toBigInteger();
    if (unsigned ? value.signum() < 0 || value.bitLength() > 64 : value.bitLength() > 63) {
      throw overflow(integerType(unsigned));
    }
    return unsigned ? new Datum.UInt(value.longValue()) : new Datum.Int(value.longValue());
  }

  /** The form of a decimal that is computed from these. */
  static Form derived(List<Term> operands) {
    boolean hidden = false;
    boolean varying = false;
    for (Term operand : operands) {
      if (operand.domain() == Domain.DECIMAL) {
        hidden |= operand.form().hidesDigits();
        varying |= operand.form() == Form.VARYING || operand.form() == Form.OPAQUE;
      }
    }
    if (hidden) {
      return varying ? Form.OPAQUE : Form.FROM_QUOTIENT;
    }
    return varying ? Form.VARYING : Form.PLAIN;
  }

  private static Term ring(
      Call call,
      LongBinaryOperator signed,
      BinaryOperator<BigDecimal> exact,
      DoubleBinaryOperator real) {
    List<Term> both = call.each(call.as()::number);
    if (anyIs(both, Domain.REAL)) {
      List<Term> reals = call.each(call.as()::real);
      boolean sum = call.name().equals("+");
      return Term.of(
          ValueTypes.DOUBLE,
          reals,
          row -> {
            Datum left = reals.get(0).evaluate(row);
            // Only in a sum does TiDB go on after a NULL, and so meet an error on the right.
            Datum right = left != Datum.NULL || sum ? reals.get(1).evaluate(row) : left;
            return left == Datum.NULL || right == Datum.NULL
                ? Datum.NULL
                : real(real.applyAsDouble(Values.real(left), Values.real(right)));
          });
    }
    if (anyIs(both, Domain.DECIMAL)) {
      int left = both.get(0).type().scale();
      int right = both.get(1).type().scale();
      boolean product = call.name().equals("*");
      if (product && both.stream().allMatch(Arithmetic::hidesDigits)) {
        throw new UnsupportedExpressionException("a product of two quotients");
      }
      return Term.strict(
              decimalType(product ? left + right : Math.max(left, right)),
              both,
              v -> decimal(exact.apply(Fractions.exact(v[0]), Fractions.exact(v[1]))))
          .in(derived(both));
    }
    if (anyUnsigned(both)) {
      return Term.strict(
          ValueTypes.UNSIGNED,
          both,
          v -> integer(exact.apply(Fractions.exact(v[0]), Fractions.exact(v[1])), true));
    }
    return Term.strict(
        ValueTypes.SIGNED,
        both,
        v -> {
          try {
            return new Datum.Int(signed.applyAsLong(Values.bits(v[0]), Values.bits(v[1])));
          } catch (ArithmeticException e) {
            throw overflow(ValueTypes.SIGNED);
          }
        });
  }

  private static Term divide(Call call) {
    List<Term> both = call.each(call.as()::number);
    if (anyIs(both, Domain.REAL)) {
      return dividing(call, (a, b) -> a / b);
    }
    FieldType dividend = both.get(0).type();
    FieldType type = decimalType(dividend.scale() + DIVISION_DIGITS);
    Form form = derived(both);
    boolean pureFraction = dividend.scale() > 0 && dividend.precision() == dividend.scale();
    // How many of its digits TiDB shows then follows rules that are not tracked here.
    boolean untracked = form == Form.VARYING || form == Form.OPAQUE || pureFraction;
    return dividing(call, type, (a, b) -> decimal(quotient(a, b, type.scale())))
        .in(untracked ? Form.OPAQUE : Form.QUOTIENT);
  }

  /** TiDB divides in words of nine digits, and keeps every digit of the last word unrounded. */
  private static BigDecimal quotient(BigDecimal dividend, BigDecimal divisor, int shownScale) {
    if (dividend.signum() == 0) {
      return BigDecimal.ZERO.setScale(shownScale);
    }
    int padded = wholeWords(dividend.scale()) + wholeWords(divisor.scale());
    int scale = wholeWords(Math.max(padded, dividend.scale() + divisor.scale() + DIVISION_DIGITS));
    return dividend.divide(divisor, scale, RoundingMode.DOWN);
  }

  private static Term divideWhole(Call call) {
    List<Term> both = call.each(call.as()::number);
    if (anyIs(both, Domain.REAL)) {
      throw call.unsupported("on floating-point numbers or text");
    }
    boolean unsigned = anyUnsigned(both);
    return dividing(
        call,
        integerType(unsigned),
        (a, b) -> integer(a.divide(b, 0, RoundingMode.DOWN), unsigned));
  }

  private static Term remainder(Call call) {
    List<Term> both = call.each(call.as()::number);
    if (anyIs(both, Domain.REAL)) {
      return dividing(call, (a, b) -> a % b);
    }
    if (anyIs(both, Domain.DECIMAL)) {
      Form form = derived(both);
      return dividing(
              call,
              decimalType(Math.max(both.get(0).type().scale(), both.get(1).type().scale())),
              (a, b) -> decimal(a.remainder(b).setScale(Math.max(a.scale(), b.scale()))))
          .in(form);
    }
    boolean unsigned = both.get(0).type().unsigned();
    return dividing(call, integerType(unsigned), (a, b) -> integer(a.remainder(b), unsigned));
  }

  private static Term dividing(Call call, DoubleBinaryOperator operation) {
    return Term.strict(
        ValueTypes.DOUBLE,
        call.each(call.as()::real),
        v ->
            Values.real(v[1]) == 0
                ? divisionByZero(call)
                : real(operation.applyAsDouble(Values.real(v[0]), Values.real(v[1]))));
  }

  private static Term dividing(
      Call call, FieldType type, BiFunction<BigDecimal, BigDecimal, Datum> operation) {
    return Term.strict(
        type,
        call.arguments(),
        v -> {
          BigDecimal divisor = Fractions.exact(v[1]);
          return divisor.signum() == 0
              ? divisionByZero(call)
              : operation.apply(Fractions.exact(v[0]), divisor);
        });
  }

  private static Term signed(Call call, UnaryOperator<BigDecimal> exact, DoubleUnaryOperator real) {
    Term number = call.number(0);
    if (number.domain() == Domain.REAL) {
      return number.map(ValueTypes.DOUBLE, v -> real(real.applyAsDouble(Values.real(v))));
    } else if (number.domain() == Domain.DECIMAL) {
      return number
          .map(decimalType(number.type().scale()), v -> decimal(exact.apply(Fractions.exact(v))))
          .in(derived(List.of(number)));
    }
    boolean unsigned = call.name().equals("abs") && number.type().unsigned();
    return number.map(
        integerType(unsigned), v -> integer(exact.apply(Fractions.exact(v)), unsigned));
  }

  private static Term bitwise(Call call, LongBinaryOperator operation) {
    return Term.strict(
        ValueTypes.UNSIGNED,
        call.each(call.as()::integer),
        v -> new Datum.UInt(operation.applyAsLong(Values.bits(v[0]), Values.bits(v[1]))));
  }

  private static BigDecimal times(BigDecimal left, BigDecimal right) {
    if (left.scale() + right.scale() > MAX_SCALE) {
      throw tooManyDigits();
    }
    return left.multiply(right);
  }

  private static Datum divisionByZero(Call call) {
    if (call.environment().writing() && call.environment().mode().refusesDivisionByZero()) {
      throw new CodecException("division by zero");
    }
    return Datum.NULL;
  }

  private static FieldType decimalType(int scale) {
    if (scale > MAX_SCALE) {
      throw new UnsupportedExpressionException("a decimal with more than 30 digits of fraction");
    }
    return ValueTypes.decimal(scale);
  }

  /** Near the limit TiDB drops digits by rules of its own, so a word is kept in hand. */
  private static Datum decimal(BigDecimal value) {
    if (!Fractions.fitsInMemory(value.setScale(value.scale() + WORD_DIGITS))) {
      throw tooManyDigits();
    }
    return new Datum.Decimal(value);
  }

  private static Datum real(double value) {
    if (!Double.isFinite(value)) {
      throw overflow(ValueTypes.DOUBLE);
    }
    return new Datum.Real(value);
  }

  private static int wholeWords(int digits) {
    return (digits + WORD_DIGITS - 1) / WORD_DIGITS * WORD_DIGITS;
  }

  private static boolean hidesDigits(Term term) {
    return term.domain() == Domain.DECIMAL && term.form().hidesDigits();
  }

  private static boolean anyIs(List<Term> terms, Domain domain) {
    return terms.stream().anyMatch(term -> term.domain() == domain);
  }

  private static boolean anyUnsigned(List<Term> terms) {
    return terms.stream().anyMatch(term -> term.type().unsigned());
  }

  private static CodecException overflow(FieldType type) {
    return new CodecException("a result is out of range for " + type.sql());
  }

  private static CodecException tooManyDigits() {
    return new CodecException(
        "a result has more digits than this connector can compute as TiDB does");
  }
}
