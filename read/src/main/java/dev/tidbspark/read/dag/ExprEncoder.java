package dev.tidbspark.read.dag;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;

/** Writes expressions as the store's Expr messages. */
final class ExprEncoder {
  // Fields of Expr.
  private static final int NODE = 1;
  private static final int VALUE = 2;
  private static final int CHILD = 3;
  private static final int SIGNATURE = 4;
  private static final int TYPE = 5;
  private static final int AGGREGATE_MODE = 9;

  // Kinds of node.
  private static final int NULL = 0;
  private static final int INT = 1;
  private static final int REAL = 4;
  private static final int STRING = 5;
  private static final int DECIMAL = 102;
  private static final int DURATION = 103;
  private static final int TIME = 107;
  private static final int COLUMN = 201;
  private static final int FUNCTION = 10000;

  private static final int FROM_ROWS_TO_PARTIALS = 2;
  private static final FieldType ANY_INTEGER = FieldType.of(ColumnType.DECIMAL, 0, 20, 0);

  private final Dialect dialect;
  private final ToIntFunction<ColumnInfo> positions;
  private final Predicate<ColumnInfo> readAsBinary;

  ExprEncoder(
      Dialect dialect, ToIntFunction<ColumnInfo> positions, Predicate<ColumnInfo> readAsBinary) {
    this.readAsBinary = readAsBinary;
    this.dialect = dialect;
    this.positions = positions;
  }

  Message encode(Expr expr) {
    if (expr instanceof Expr.Column column) {
      long position = positions.applyAsInt(column.column());
      FieldType type = readAsBinary.test(column.column()) ? ValueKind.STRING.type() : expr.type();
      return node(COLUMN, type).bytes(VALUE, new ByteWriter().i64(position).toArray());
    } else if (expr instanceof Expr.ValidDate valid) {
      return encode(Exprs.expand(valid));
    } else if (expr instanceof Expr.Constant constant) {
      return constant(constant.value(), constant.type());
    }
    ColumnInfo cast = Exprs.columnCastToBinary(expr);
    return cast != null && readAsBinary.test(cast)
        ? encode(new Expr.Column(cast))
        : call((Expr.Call) expr);
  }

  Message encode(Aggregate aggregate) {
    Expr argument = aggregate.argument();
    if (dialect.tiFlash()
        && aggregate.function() == Aggregate.Function.SUM
        && Exprs.kind(argument) == ValueKind.INT) {
      // TiKV adds this cast itself. Without it, TiFlash sums in 64 bits and wraps around.
      argument = Exprs.call(Operator.INT_TO_DECIMAL, ANY_INTEGER, argument);
    }
    return node(aggregate.function().code, aggregate.type())
        .message(CHILD, encode(argument))
        .number(AGGREGATE_MODE, FROM_ROWS_TO_PARTIALS);
  }

  private Message call(Expr.Call call) {
    Operator operator = call.operator();
    List<Expr> arguments = call.arguments();
    if (operator == Operator.REMAINDER && !Exprs.isPositiveConstant(call.argument(1))) {
      // The least BIGINT modulo -1 overflows unchecked, and ends TiKV's process.
      throw new IllegalArgumentException("A remainder needs a positive constant as its divisor");
    }
    if ((operator == Operator.AND || operator == Operator.OR) && arguments.size() > 2) {
      // Halving keeps a long chain far below the store's limit on nesting.
      int half = arguments.size() / 2;
      arguments =
          List.of(
              Exprs.join(operator, arguments.subList(0, half)),
              Exprs.join(operator, arguments.subList(half, arguments.size())));
    }
    ValueKind kind = Exprs.kind(operator == Operator.CASE ? call : arguments.get(0));
    Message message = node(FUNCTION, call.type()).number(SIGNATURE, operator.signature(kind));
    arguments.forEach(argument -> message.message(CHILD, encode(argument)));
    return message;
  }

  private Message constant(Datum value, FieldType type) {
    ByteWriter out = new ByteWriter();
    int node;
    if (value instanceof Datum.Int number) {
      node = INT;
      out.i64(number.value());
    } else if (value instanceof Datum.Real number) {
      node = REAL;
      out.f64(number.value());
    } else if (value instanceof Datum.Decimal number) {
      node = DECIMAL;
      Decimals.encode(out, number.value(), type.precision(), type.scale());
    } else if (value instanceof Datum.Bytes text) {
      node = STRING;
      out.put(text.value());
    } else if (value instanceof Datum.Time time) {
      node = TIME;
      out.u64(time.packed());
    } else if (value instanceof Datum.Duration duration) {
      node = DURATION;
      out.i64(duration.nanos());
    } else if (value == Datum.NULL) {
      node = NULL;
    } else {
      throw new IllegalArgumentException("No constant can hold " + value);
    }
    return node(node, type).bytes(VALUE, out.toArray());
  }

  private Message node(int node, FieldType type) {
    // An aggregate or a CASE over a NOT NULL column may still be NULL, so only the sign is kept.
    Message fieldType =
        new Message()
            .number(1, type.code())
            .number(2, type.flags() & (FieldType.UNSIGNED | FieldType.BINARY))
            .number(3, Dialect.length(type))
            .number(4, type.decimal())
            .number(5, dialect.collationId(type))
            .text(6, type.isText() ? type.charset() : "binary");
    return new Message().number(NODE, node).message(TYPE, fieldType);
  }
}
