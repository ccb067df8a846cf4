package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;

/** Queries that give the rows of a write, with the names and types of the table's columns. */
record NewRows(State state, Dice dice, Table table) {
  private static final int ENOUGH_ROWS = 25;

  /** Rows that seldom have a key of the table. */
  String fresh(List<Column> columns) {
    boolean small = state.tables.stream().allMatch(each -> each.rows().size() < ENOUGH_ROWS);
    return small && !table.rows().isEmpty() && dice.percent(30)
        ? selected(columns, 100 * dice.between(1, 50))
        : listed(columns, 2);
  }

  /** Rows that often have a key of the table. */
  String overlapping() {
    return dice.percent(35)
        ? selected(table.columns(), dice.below(2))
        : listed(table.columns(), 50);
  }

  /** Constant rows, which never share a key with each other. */
  String listed(List<Column> columns, int percentStored) {
    Set<List<Object>> taken = new HashSet<>();
    StringJoiner rows = new StringJoiner(", ");
    for (int left = dice.between(1, 5) + (table.rows().isEmpty() ? 5 : 0); left > 0; left--) {
      rows.add("(" + Column.list(columns, c -> constant(c, percentStored, taken)) + ")");
    }
    return "VALUES %s AS v(%s)".formatted(rows, Column.names(columns));
  }

  private String constant(Column column, int percentStored, Set<List<Object>> taken) {
    boolean required = table.layout().primaryKey().contains(column);
    if (!table.layout().numbersRows(column)) {
      return required ? column.type().constant(dice) : column.type().constantOrNull(dice);
    }
    if (dice.percent(required ? 1 : 10)) {
      return Type.INT.cast("NULL");
    }
    List<Object> stored = new ArrayList<>(table.values(column));
    stored.removeIf(Objects::isNull);
    if (!stored.isEmpty() && dice.percent(percentStored)) {
      Object number = dice.pick(stored);
      if (taken.add(List.of(column, number))) {
        return number.toString();
      }
    }
    int number = dice.between(-2, 20);
    while (stored.contains(number) || !taken.add(List.of(column, number))) {
      number++;
    }
    return Integer.toString(number);
  }

  private String selected(List<Column> columns, int shift) {
    Relation from = state.relation();
    Expressions over = new Expressions(dice, from.as("x"));
    String values =
        Column.list(
            columns,
            column ->
                (table.layout().numbersRows(column) ? "x.id + " + shift : over.value(column.type()))
                    + " AS "
                    + column.name());
    return "SELECT %s FROM %s x WHERE %s"
        .formatted(values, from.name(), new Queries(state, dice).where(from));
  }
}
