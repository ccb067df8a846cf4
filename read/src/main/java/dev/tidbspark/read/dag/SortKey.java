package dev.tidbspark.read.dag;

import dev.tidbspark.codec.value.Datum;

/** One key of a top-N. The store takes NULL for the least value. */
public record SortKey(Expr value, boolean descending) {
  private static final int LONGEST_SHORT_TEXT = 255;

  /** TiKV keeps every row's computed keys until a top-N ends, so it would hold all of such text. */
  public boolean computesLongText() {
    return value instanceof Expr.Call && longest(value) > LONGEST_SHORT_TEXT;
  }

  /** In characters; zero for what is not a string. */
  private static long longest(Expr expr) {
    if (Exprs.kind(expr) != ValueKind.STRING) {
      return 0;
    } else if (expr instanceof Expr.Constant constant) {
      return constant.value() instanceof Datum.Bytes text ? text.value().length : 0;
    } else if (expr instanceof Expr.Call call) {
      long longest = call.arguments().stream().mapToLong(SortKey::longest).max().orElse(0);
      return call.operator() == Operator.SUBSTRING
              && call.argument(2) instanceof Expr.Constant constant
              && constant.value() instanceof Datum.Int length
          ? Math.min(longest, length.value())
          : longest;
    }
    return expr.type().length() < 0 ? Long.MAX_VALUE : expr.type().length();
  }

  @Override
  public String toString() {
    return ExprText.of(value) + (descending ? " DESC" : "");
  }
}
