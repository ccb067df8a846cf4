package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;

/**
 * A typed expression. As in TiDB, the type is settled before any row is seen. Values are in the
 * stored form of the type, except that a decimal's scale may differ as its {@link Form} says.
 *
 * @param constant whether it gives every row the same value
 * @param coercibility how readily a string yields its collation to another's
 */
record Term(
    FieldType type, Function<Datum[], Datum> value, boolean constant, int coercibility, Form form) {

  static final int OF_COLUMN = 2;
  static final int OF_LITERAL = 4;
  static final int OF_NUMBER = 5;

  /** TiDB's flag for the result of a condition, which JSON takes as true or false. */
  static final int BOOLEAN_FLAG = 1 << 19;

  static final FieldType BOOLEAN = FieldType.of(ColumnType.BIGINT, BOOLEAN_FLAG, 1, 0);
  static final Datum TRUE = new Datum.Int(1);
  static final Datum FALSE = new Datum.Int(0);

  private static final Datum[] NO_ROW = {};

  /** How much the type tells of the way that TiDB would convert a value to another domain. */
  enum Form {
    /** Everything. */
    PLAIN,
    /** A decimal whose values each show a scale of their own. */
    VARYING,
    /** A decimal quotient, which keeps more digits than its type shows. */
    QUOTIENT,
    /** A decimal that was computed from a quotient, and inherits those digits. */
    FROM_QUOTIENT,
    /** The value is known, but not what text TiDB would make of it. */
    OPAQUE;

    boolean hidesDigits() {
      return this != PLAIN && this != VARYING;
    }
  }

  static Term literal(Datum value, FieldType type) {
    int coercibility = Domain.of(type) == Domain.STRING ? OF_LITERAL : OF_NUMBER;
    return new Term(type, row -> value, true, coercibility, Form.PLAIN);
  }

  /** Computed from the row in any way, out of the given terms. */
  static Term of(FieldType type, List<Term> inputs, Function<Datum[], Datum> value) {
    int coercibility = OF_NUMBER;
    if (Domain.of(type) == Domain.STRING) {
      coercibility = inputs.stream().mapToInt(Term::coercibility).reduce(OF_LITERAL, Math::min);
    }
    return new Term(
        type, value, inputs.stream().allMatch(Term::constant), coercibility, Form.PLAIN);
  }

  /** A function of the values of the inputs, and NULL if any of them is. */
  static Term strict(FieldType type, List<Term> inputs, Function<Datum[], Datum> function) {
    Datum[] values = new Datum[inputs.size()];
    return of(
        type,
        inputs,
        row -> {
          for (int i = 0; i < values.length; i++) {
            values[i] = inputs.get(i).evaluate(row);
            if (values[i] == Datum.NULL) {
              return Datum.NULL;
            }
          }
          return function.apply(values);
        });
  }

  static Datum bool(boolean value) {
    return value ? TRUE : FALSE;
  }

  /** A function of this term's value, and NULL if that is. */
  Term map(FieldType resultType, UnaryOperator<Datum> function) {
    return of(
        resultType,
        List.of(this),
        row -> {
          Datum input = evaluate(row);
          return input == Datum.NULL ? input : function.apply(input);
        });
  }

  Term in(Form otherForm) {
    return new Term(type, value, constant, coercibility, otherForm);
  }

  Term coercible(int otherCoercibility) {
    return new Term(type, value, constant, otherCoercibility, form);
  }

  Datum evaluate(Datum[] row) {
    return value.apply(row);
  }

  /** For an argument, such as a JSON path, that is only supported as a constant. */
  Datum constantValue(String role) {
    Datum result = constant ? evaluate(NO_ROW) : Datum.NULL;
    if (result == Datum.NULL) {
      throw new UnsupportedExpressionException(role + " that is NULL or not a constant");
    }
    return result;
  }

  Domain domain() {
    return Domain.of(type);
  }

  boolean hasMembers() {
    return type.kind() == ColumnType.ENUM || type.kind() == ColumnType.SET;
  }

  UnsupportedExpressionException unusableAs(String use) {
    String what = form == Form.PLAIN ? "a value of type " : "this ";
    return new UnsupportedExpressionException(
        what + type.sql().replaceFirst("\\(.*\\)", "") + " as " + use);
  }
}
