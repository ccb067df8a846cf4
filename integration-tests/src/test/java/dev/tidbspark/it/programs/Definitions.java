package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** DDL. Names come from short lists, so that a new column or table often takes an old one's. */
record Definitions(State state, Dice dice) {
  private static final List<String> COLUMN_NAMES = List.of("a", "b", "c", "d", "e", "f", "g");
  private static final List<String> TABLE_NAMES = List.of("t", "u", "w", "z");
  private static final int MOST_TABLES = 3;

  Statement any() {
    Table table = state.table();
    List<Column> free =
        table.columns().stream().filter(c -> !table.layout().fixed().contains(c)).toList();
    List<Column> narrow = free.stream().filter(c -> c.type() == Type.INT).toList();
    boolean hasRoom = table.columns().size() < COLUMN_NAMES.size();
    while (true) {
      int choice = dice.below(9);
      if (choice <= 1 && hasRoom) {
        return addColumn(table);
      } else if (choice == 2 && hasRoom && !free.isEmpty()) {
        return renameColumn(table, dice.pick(free));
      } else if (choice == 3 && free.size() > 1) {
        return dropColumn(table, dice.pick(free));
      } else if (choice == 4 && !narrow.isEmpty()) {
        return widenColumn(table, dice.pick(narrow));
      } else if (choice == 5) {
        return renameTable(table);
      } else if (choice == 6) {
        return state.tables.size() < MOST_TABLES ? asSelect(newTableName()) : dropTable(table);
      } else if (choice == 7) {
        return asSelect(table.name());
      } else if (choice == 8 && state.tables.size() < MOST_TABLES) {
        return createTable();
      }
    }
  }

  Statement createTable() {
    List<Column> columns = new ArrayList<>(List.of(Column.ID));
    for (String name : COLUMN_NAMES.subList(0, dice.between(3, 5))) {
      columns.add(newColumn(name, false));
    }
    Table table =
        new Table(newTableName(), columns, Layout.random(dice, columns, dice.percent(60)));
    String create =
        "CREATE TABLE %s (%s)"
            .formatted(table.name(), Column.list(columns, c -> c.name() + " " + c.type().sql()));
    return Statement.sql("CREATE TABLE", create + table.layout().clauses())
        .meaning(create)
        .redefining(() -> state.tables.add(table));
  }

  /** Creates the table, or replaces the one that has the name. */
  private Statement asSelect(String name) {
    Optional<Table> old = state.tables.stream().filter(t -> t.name().equals(name)).findFirst();
    Relation from = state.relation();
    List<Column> columns =
        from.columns().stream().map(c -> new Column(c.name(), c.type())).toList();
    boolean keyed = dice.percent(40);
    Layout layout = dice.percent(30) ? Layout.PLAIN : Layout.random(dice, columns, keyed);
    String condition = new Expressions(dice, columns).condition();
    String rows = "SELECT * FROM %s WHERE %s".formatted(from.name(), condition);
    if (!layout.uniqueKeys().isEmpty()) {
      // Iceberg's DDL could not be taken back after a refusal, so these rows fit their keys.
      rows =
          "SELECT %s FROM (%s) WHERE id IS NOT NULL GROUP BY id"
              .formatted(Column.list(columns, c -> fitting(layout, c) + " AS " + c.name()), rows);
    }
    String query = rows;
    String verb = old.isEmpty() ? "CREATE" : dice.oneOf("REPLACE", "CREATE OR REPLACE");
    String kind = old.isEmpty() ? "CREATE TABLE AS SELECT" : "REPLACE TABLE AS SELECT";
    Statement statement =
        layout.equals(Layout.PLAIN)
            ? Statement.of(
                kind,
                "sql(\"%s\").writeTo(%s).createOrReplace()".formatted(query, name),
                side -> side.spark().sql(query).writeTo(name).createOrReplace())
            : Statement.sql(
                    kind, "%s TABLE %s%s AS %s".formatted(verb, name, layout.clauses(), query))
                .meaning("%s TABLE %s AS %s".formatted(verb, name, query));
    return statement.redefining(
        () -> {
          old.ifPresent(this::forget);
          state.tables.add(new Table(name, columns, layout));
        });
  }

  private static String fitting(Layout layout, Column column) {
    if (layout.numbersRows(column)) {
      return "id";
    }
    String greatest = "max(" + column.name() + ")";
    return layout.primaryKey().contains(column) ? "coalesce(" + greatest + ", '')" : greatest;
  }

  /** Iceberg has no defaults, so there an UPDATE gives the old rows their value. */
  private Statement addColumn(Table table) {
    boolean withDefault = dice.percent(40);
    Column column = newColumn(newColumnName(table), withDefault);
    int place = dice.percent(70) ? table.columns().size() : 0;
    String value = column.whenOmitted().orElseThrow();
    String add =
        "ALTER TABLE %s ADD COLUMN %s %s"
            .formatted(table.name(), column.name(), column.type().sql());
    String position = place == 0 ? " FIRST" : "";
    Statement statement =
        withDefault
            ? Statement.sql("ADD COLUMN", add + " DEFAULT " + value + position)
                .meaning(
                    add + position,
                    "UPDATE %s SET %s = %s".formatted(table.name(), column.name(), value))
            : Statement.sql("ADD COLUMN", add + position);
    return statement.redefining(() -> table.columns().add(place, column));
  }

  private Statement renameColumn(Table table, Column old) {
    Column renamed = new Column(newColumnName(table), old.type(), old.whenOmitted());
    return alter(
        "RENAME COLUMN",
        table,
        old.name() + " TO " + renamed.name(),
        () -> table.columns().set(table.columns().indexOf(old), renamed));
  }

  private Statement widenColumn(Table table, Column old) {
    Column wide = new Column(old.name(), Type.BIGINT, old.whenOmitted());
    return alter(
        "ALTER COLUMN",
        table,
        old.name() + " TYPE BIGINT",
        () -> table.columns().set(table.columns().indexOf(old), wide));
  }

  private Statement dropColumn(Table table, Column old) {
    return alter("DROP COLUMN", table, old.name(), () -> table.columns().remove(old));
  }

  private Statement renameTable(Table table) {
    String name = newTableName();
    return Statement.of(
            "RENAME TO",
            "ALTER TABLE %s RENAME TO %s".formatted(table.name(), name),
            side ->
                side.spark()
                    .sql(
                        "ALTER TABLE %s RENAME TO %s.%s"
                            .formatted(table.name(), side.database(), name)))
        .redefining(
            () -> {
              table.rename(name);
              state.forgetViewsOf(table);
            });
  }

  private Statement dropTable(Table table) {
    return Statement.sql("DROP TABLE", "DROP TABLE " + table.name())
        .redefining(() -> forget(table));
  }

  private Statement alter(String change, Table table, String details, Runnable effect) {
    return Statement.sql(change, "ALTER TABLE %s %s %s".formatted(table.name(), change, details))
        .redefining(
            () -> {
              effect.run();
              state.forgetViewsOf(table);
            });
  }

  private void forget(Table table) {
    state.tables.remove(table);
    state.forgetViewsOf(table);
  }

  private Column newColumn(String name, boolean withDefault) {
    Type type = Type.any(dice);
    // A default must mean the same in whichever zone it is used.
    String constant =
        type == Type.TIMESTAMP ? "TIMESTAMP '2024-03-10 03:00:00Z'" : type.constant(dice);
    return new Column(name, type, Optional.of(withDefault ? constant : type.cast("NULL")));
  }

  private String newColumnName(Table table) {
    return unused(COLUMN_NAMES, table.columns().stream().map(Column::name).toList());
  }

  private String newTableName() {
    return unused(TABLE_NAMES, state.tables.stream().map(Table::name).toList());
  }

  private static String unused(List<String> names, List<String> used) {
    return names.stream().filter(name -> !used.contains(name)).findFirst().orElseThrow();
  }
}
