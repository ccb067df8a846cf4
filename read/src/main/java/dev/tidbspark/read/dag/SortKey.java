package dev.tidbspark.read.dag;

/** One key of a top-N. The store takes NULL for the least value. */
public record SortKey(Expr value, boolean descending) {
  @Override
  public String toString() {
    return ExprText.of(value) + (descending ? " DESC" : "");
  }
}
