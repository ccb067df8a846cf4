package dev.tidbspark.read.dag;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Prints expressions for EXPLAIN. */
public final class ExprText {
  private static final int LONGEST_LIST = 8;

  private ExprText() {}

  public static String of(Expr expr) {
    if (expr instanceof Expr.Column column) {
      return column.column().name();
    } else if (expr instanceof Expr.ValidDate valid) {
      return "valid_date(" + of(valid.date()) + ")";
    } else if (expr instanceof Expr.Constant constant) {
      return of(constant.value());
    }
    Expr.Call call = (Expr.Call) expr;
    List<Expr> arguments = call.arguments();
    String name = call.operator().text();
    return switch (call.operator()) {
      case LT, LE, GT, GE, EQ, NE, AND, OR, PLUS, MINUS, MULTIPLY, DIVIDE, REMAINDER ->
          list(arguments, " " + name + " ", ExprText::nested);
      case IN ->
          nested(call.argument(0))
              + " IN ("
              + list(arguments.subList(1, arguments.size()), ", ", ExprText::of)
              + ")";
      case IS_NULL -> nested(call.argument(0)) + " IS NULL";
      case LIKE -> nested(call.argument(0)) + " LIKE " + of(call.argument(1));
      case NOT ->
          call.argument(0) instanceof Expr.Call inner && inner.operator() == Operator.IS_NULL
              ? nested(inner.argument(0)) + " IS NOT NULL"
              : "NOT " + nested(call.argument(0));
      default -> name + "(" + list(arguments, ", ", ExprText::of) + ")";
    };
  }

  public static String of(Datum value) {
    if (value instanceof Datum.Int number) {
      return Long.toString(number.value());
    } else if (value instanceof Datum.UInt number) {
      return Long.toUnsignedString(number.bits());
    } else if (value instanceof Datum.Real number) {
      return Double.toString(number.value());
    } else if (value instanceof Datum.Decimal number) {
      return number.value().toPlainString();
    } else if (value instanceof Datum.Bytes text) {
      boolean legible = text.text().chars().noneMatch(c -> c < ' ' || c == 0x7F || c == 0xFFFD);
      return legible
          ? "'" + text.text() + "'"
          : "0x" + HexFormat.of().withUpperCase().formatHex(text.value());
    } else if (value instanceof Datum.Duration time) {
      return "'" + Times.printDuration(time.nanos(), 6).replace(".000000", "") + "'";
    } else if (value instanceof Datum.Time time) {
      boolean midnight = Times.dateOnly(time.packed()) == time.packed();
      ColumnType shown = midnight ? ColumnType.DATE : ColumnType.DATETIME;
      return "'" + Times.print(time.packed(), shown, midnight ? 0 : 6).replace(".000000", "") + "'";
    }
    return "NULL";
  }

  /** Joins the items, leaving out all but the first few. */
  public static <T> String list(List<T> items, String separator, Function<T, String> text) {
    String shown =
        items.stream().limit(LONGEST_LIST).map(text).collect(Collectors.joining(separator));
    int hidden = items.size() - LONGEST_LIST;
    return hidden > 0 ? shown + separator + "... " + hidden + " more" : shown;
  }

  private static String nested(Expr expr) {
    String text = of(expr);
    return expr instanceof Expr.Call call && !text.startsWith(call.operator().text() + "(")
        ? "(" + text + ")"
        : text;
  }
}
