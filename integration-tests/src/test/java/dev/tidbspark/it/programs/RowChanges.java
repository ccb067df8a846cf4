package dev.tidbspark.it.programs;

import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** UPDATE, DELETE and MERGE. The table is always {@code x}, and a MERGE's source {@code s}. */
record RowChanges(State state, Dice dice, Table table) {
  Statement update() {
    String sql =
        "UPDATE %s x SET %s%s"
            .formatted(table.name(), assignments(new Expressions(dice, table.as("x"))), where(80));
    return Statement.sql("UPDATE", sql).writing(table);
  }

  Statement delete() {
    return Statement.sql("DELETE", "DELETE FROM " + table.name() + " x" + where(95)).writing(table);
  }

  Statement merge() {
    Expressions target = new Expressions(dice, table.as("x"));
    Expressions source = new Expressions(dice, table.as("s"));
    Expressions both =
        new Expressions(
            dice, Stream.concat(table.as("x").stream(), table.as("s").stream()).toList());
    String clauses = "";
    while (clauses.isEmpty()) {
      clauses =
          clauses("MATCHED", 75, both, () -> dice.percent(25) ? "UPDATE SET *" : change(both))
              + clauses("NOT MATCHED", 65, source, () -> insert(source))
              + clauses("NOT MATCHED BY SOURCE", 30, target, () -> change(target));
    }
    String sql =
        "MERGE INTO %s x USING (%s) s ON x.id = s.id%s%s"
            .formatted(
                table.name(),
                new NewRows(state, dice, table).overlapping(),
                dice.percent(15) ? " AND " + both.condition() : "",
                clauses);
    return Statement.sql("MERGE", sql).writing(table);
  }

  private String where(int percent) {
    return dice.percent(percent) ? " WHERE " + new Queries(state, dice).where(table) : "";
  }

  /** Only the last clause of a kind may go without a condition. */
  private String clauses(String when, int percent, Expressions over, Supplier<String> action) {
    StringBuilder clauses = new StringBuilder();
    for (int left = dice.percent(percent) ? dice.between(1, 2) : 0; left > 0; left--) {
      String condition = left > 1 || dice.percent(35) ? " AND " + over.condition() : "";
      clauses.append(" WHEN %s%s THEN %s".formatted(when, condition, action.get()));
    }
    return clauses.toString();
  }

  private String change(Expressions over) {
    return dice.percent(30) ? "DELETE" : "UPDATE SET " + assignments(over);
  }

  private String insert(Expressions source) {
    if (dice.percent(50)) {
      return "INSERT *";
    }
    List<Column> columns = dice.shuffled(table.columns());
    String values =
        Column.list(
            columns,
            c -> table.layout().fixed().contains(c) ? "s." + c.name() : source.value(c.type()));
    return "INSERT (%s) VALUES (%s)".formatted(Column.names(columns), values);
  }

  private String assignments(Expressions over) {
    return Column.list(
        dice.some(table.columns(), 2), column -> column.name() + " = " + newValue(column, over));
  }

  /** Keys are mostly shifted or mirrored, so that rows take each other's. */
  private String newValue(Column column, Expressions over) {
    if (table.layout().numbersRows(column) && dice.percent(90)) {
      return dice.oneOf("1 + x.", "20 - x.", "40 + x.") + column.name();
    }
    return over.value(column.type());
  }
}
