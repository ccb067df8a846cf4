package dev.tidbspark.read.dag;

import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.List;

/** An expression that the store evaluates. Conditions are integers: 0, 1 or NULL. */
public sealed interface Expr {
  FieldType type();

  /** A column, with the type under which it is {@linkplain Dialect#declared declared}. */
  record Column(ColumnInfo column) implements Expr {
    @Override
    public FieldType type() {
      return Dialect.declared(column);
    }
  }

  /** A date column, but NULL wherever it holds a day that the calendar lacks. */
  record ValidDate(Column date) implements Expr {
    @Override
    public FieldType type() {
      return date.type();
    }
  }

  /** A value in stored form. */
  record Constant(Datum value, FieldType type) implements Expr {}

  /** A function call. AND and OR take two arguments or more. */
  record Call(Operator operator, List<Expr> arguments, FieldType type) implements Expr {
    public Expr argument(int position) {
      return arguments.get(position);
    }
  }
}
