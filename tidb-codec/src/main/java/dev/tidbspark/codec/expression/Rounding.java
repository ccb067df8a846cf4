package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Term.Form;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.RoundingMode;
import java.util.function.DoubleFunction;
import java.util.function.DoubleUnaryOperator;

/** ROUND, TRUNCATE, FLOOR, CEIL, SIGN and SQRT. */
final class Rounding {
  private static final int MAX_PLACES = 30;
  private static final int LONG_DIGITS = 18;

  private Rounding() {}

  static void define(Functions functions) {
    functions.add("round", 1, 2, Rounding::round);
    functions.add("truncate", 2, 2, Rounding::truncate);
    functions.add("floor", 1, 1, call -> whole(call, RoundingMode.FLOOR, Math::floor));
    functions.add("ceil,ceiling", 1, 1, call -> whole(call, RoundingMode.CEILING, Math::ceil));
    functions.add("sign", 1, 1, call -> ofReal(call, ValueTypes.SIGNED, Rounding::sign));
    functions.add("sqrt", 1, 1, call -> ofReal(call, ValueTypes.DOUBLE, Rounding::squareRoot));
  }

  private static Term round(Call call) {
    Term number = call.number(0);
    int places = call.size() == 1 ? 0 : places(call);
    if (number.domain() == Domain.DECIMAL) {
      return decimal(number, places, RoundingMode.HALF_UP);
    } else if (number.domain() == Domain.REAL) {
      return number.map(
          ValueTypes.DOUBLE, v -> new Datum.Real(Fractions.round(Values.real(v), places)));
    } else if (call.size() > 1) {
      // TiDB takes it through a double, with results that depend on the processor.
      throw call.unsupported("of an integer to a number of places");
    }
    return number.map(Arithmetic.integerType(number.type().unsigned()), v -> v);
  }

  private static Term truncate(Call call) {
    if (call.get(0).domain() != Domain.DECIMAL) {
      throw call.unsupported("of anything but a decimal");
    }
    return decimal(call.get(0), places(call), RoundingMode.DOWN);
  }

  private static Term decimal(Term number, int places, RoundingMode mode) {
    int scale = Math.max(places, 0);
    return number.map(
        ValueTypes.decimal(scale),
        v -> new Datum.Decimal(Fractions.exact(v).setScale(places, mode).setScale(scale)));
  }

  private static Term whole(Call call, RoundingMode mode, DoubleUnaryOperator real) {
    Term number = call.number(0);
    FieldType type = number.type();
    if (number.domain() == Domain.REAL) {
      return number.map(ValueTypes.DOUBLE, v -> new Datum.Real(real.applyAsDouble(Values.real(v))));
    } else if (number.domain() == Domain.DECIMAL && type.precision() - type.scale() > LONG_DIGITS) {
      // If the operand is computed, TiDB may know that it is short and make an integer of this.
      return decimal(number, 0, mode).in(Form.VARYING);
    }
    boolean unsigned = type.unsigned();
    return number.map(
        Arithmetic.integerType(unsigned),
        v -> Arithmetic.integer(Fractions.exact(v).setScale(0, mode), unsigned));
  }

  private static Term ofReal(Call call, FieldType type, DoubleFunction<Datum> function) {
    return call.as().real(call.get(0)).map(type, v -> function.apply(Values.real(v)));
  }

  private static Datum sign(double value) {
    return new Datum.Int((long) Math.signum(value));
  }

  private static Datum squareRoot(double value) {
    return value < 0 ? Datum.NULL : new Datum.Real(Math.sqrt(value));
  }

  private static int places(Call call) {
    int places = call.constantInteger(1, "a number of places");
    if (Math.abs(places) > MAX_PLACES) {
      throw call.unsupported("to " + places + " places");
    }
    return places;
  }
}
