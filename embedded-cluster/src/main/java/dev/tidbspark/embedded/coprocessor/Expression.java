package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.Expr;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A typed expression. As in TiKV, every argument is evaluated, needed or not. */
record Expression(Type type, Body body) {
  /** Computes a value from a row, or a function's result from its arguments. */
  interface Body {
    @Nullable Object apply(@Nullable Object[] values);
  }

  static List<Expression> parseAll(List<Expr> exprs, List<Type> schema) {
    List<Expression> parsed = new ArrayList<>();
    for (Expr expr : exprs) {
      parsed.add(parse(expr, schema));
    }
    return parsed;
  }

  static Expression parse(Expr expr, List<Type> schema) {
    Type type = Type.of(expr.getFieldType());
    if (type.kind() == Kind.SET) {
      throw new CoprocessorException("Unsupported type: SET");
    }
    ByteBuffer value = expr.getVal().asReadOnlyByteBuffer();
    return switch (expr.getTp()) {
      case ColumnRef -> column(Datums.signed(value), type, schema);
      case ScalarFunc -> {
        List<Expression> arguments = parseAll(expr.getChildrenList(), schema);
        Body function = Functions.bind(expr, type, arguments);
        yield new Expression(type, row -> function.apply(evaluateAll(arguments, row)));
      }
      case Null -> new Expression(type, row -> null);
      case Int64 -> constant(type, Kind.INT, Datums.signed(value));
      case Uint64 -> constant(type, Kind.INT, value.getLong());
      case Float32, Float64 -> constant(type, Kind.REAL, Datums.real(value));
      case String, Bytes -> constant(type, Kind.STRING, expr.getVal().toByteArray());
      case MysqlDecimal -> constant(type, Kind.DECIMAL, Decimals.read(value));
      case MysqlTime -> constant(type, Kind.TIME, value.getLong());
      case MysqlDuration -> constant(type, Kind.DURATION, Datums.signed(value));
      default -> throw CoprocessorException.unsupported("the expression " + expr.getTp());
    };
  }

  static @Nullable Object[] evaluateAll(List<Expression> expressions, @Nullable Object[] row) {
    @Nullable Object[] values = new Object[expressions.size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = expressions.get(i).evaluate(row);
    }
    return values;
  }

  @Nullable Object evaluate(@Nullable Object[] row) {
    return body.apply(row);
  }

  void expect(Kind kind) {
    expect(type, kind);
  }

  static void expect(Type type, Kind kind) {
    if (type.kind() != kind) {
      throw new CoprocessorException("Expect " + kind + ", received " + type.kind());
    }
  }

  private static Expression column(long position, Type declared, List<Type> schema) {
    if (position < 0 || position >= schema.size()) {
      throw new CoprocessorException(
          "Invalid column offset " + position + " among " + schema.size());
    }
    int offset = (int) position;
    Type actual = schema.get(offset);
    expect(declared, actual.kind());
    if (actual.kind() == Kind.INT && actual.unsigned() != declared.unsigned()) {
      throw new CoprocessorException(
          "Column " + offset + " is referred to with another signedness");
    }
    // Grouping and ordering take a bare column's type from the scan, not from the reference.
    return new Expression(actual, row -> row[offset]);
  }

  private static Expression constant(Type type, Kind kind, Object value) {
    expect(type, kind);
    Object stored = value instanceof Double real && real.isNaN() ? null : value;
    return new Expression(type, row -> stored);
  }
}
