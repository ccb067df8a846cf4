package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** An expression of a table's definition, ready to evaluate. Not for use by several threads. */
public final class Expression {
  private Expression() {}

  public static Expression compile(String role, String sql, TableInfo table, Environment env) {
    throw new UnsupportedExpressionException("expressions yet").in(role, sql);
  }

  public Set<Integer> columns() {
    return Set.of();
  }

  public Function<Datum[], Datum> storedIn(ColumnInfo column) {
    throw new UnsupportedOperationException();
  }

  public Predicate<Datum[]> isFalse() {
    throw new UnsupportedOperationException();
  }
}
