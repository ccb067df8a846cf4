package dev.tidbspark.it.programs;

import static java.util.stream.Collectors.joining;

import java.util.List;

/** Statements that add rows, by every API. */
record Appends(State state, Dice dice, Table table) {
  Statement any() {
    Statement statement =
        switch (dice.below(16)) {
          case 0, 1, 2 -> insertWithColumns();
          case 3, 4 -> writeTo();
          case 5, 6 -> byFormat();
          case 7 -> insertInto();
          case 8 -> saveAsTable();
          case 9 -> stream();
          case 10, 11, 12 -> table.layout().uniqueKeys().isEmpty() ? insert() : upsert();
          default -> insert();
        };
    return statement.writing(table);
  }

  private NewRows rows() {
    return new NewRows(state, dice, table);
  }

  private Statement insert() {
    return Statement.sql(
        "INSERT", "INSERT INTO " + table.name() + " " + rows().fresh(table.columns()));
  }

  private Statement insertWithColumns() {
    List<Column> given = given(state.extension);
    String rows = rows().fresh(given);
    String list = dice.percent(25) ? "BY NAME" : "(" + Column.names(given) + ")";
    return filling(
        Statement.sql("INSERT by name", "INSERT INTO %s %s %s".formatted(table.name(), list, rows)),
        given,
        rows);
  }

  private Statement writeTo() {
    String name = table.name();
    List<Column> given = given(state.extension);
    String rows = rows().fresh(given);
    return filling(
        Statement.of(
            "writeTo",
            "sql(\"%s\").writeTo(%s).append()".formatted(rows, name),
            side -> side.spark().sql(rows).writeTo(name).append()),
        given,
        rows);
  }

  private Statement byFormat() {
    String name = table.name();
    List<Column> given = given(true);
    String rows = rows().fresh(given);
    return filling(
        Statement.of(
            "append by format",
            "sql(\"%s\").write.mode(append).format(..).save(%s)".formatted(rows, name),
            side -> side.save(side.spark().sql(rows).write().mode("append"), name)),
        given,
        rows);
  }

  private Statement insertInto() {
    String name = table.name();
    String rows = rows().fresh(table.columns());
    return Statement.of(
        "insertInto",
        "sql(\"%s\").write.insertInto(%s)".formatted(rows, name),
        side -> side.spark().sql(rows).write().insertInto(name));
  }

  private Statement saveAsTable() {
    String name = table.name();
    String rows = rows().fresh(given(false));
    return Statement.of(
        "saveAsTable",
        "sql(\"%s\").write.mode(append).saveAsTable(%s)".formatted(rows, name),
        side -> side.spark().sql(rows).write().mode("append").saveAsTable(name));
  }

  /** A stream gets catalogs of its own, so it would not find Iceberg's tables in memory. */
  private Statement stream() {
    String name = table.name();
    String rows = rows().fresh(table.columns());
    boolean byFormat = dice.percent(50);
    return Statement.of(
            "stream",
            "stream(\"%s\").%s(%s)"
                .formatted(rows, byFormat ? "format(..).start" : "toTable", name),
            side -> ((ConnectorSide) side).stream(side.spark().sql(rows), name, byFormat))
        .meaning("INSERT INTO " + name + " " + rows);
  }

  /** Iceberg has no upsert. */
  private Statement upsert() {
    String name = table.name();
    String rows = rows().listed(table.columns(), 50);
    String collides =
        table.layout().uniqueKeys().stream()
            .map(key -> key.stream().map(Appends::sameKey).collect(joining(" AND ")))
            .collect(joining(" OR "));
    return Statement.of(
            "upsert",
            "sql(\"%s\").writeTo(%s).option(replace, true).append()".formatted(rows, name),
            side -> side.spark().sql(rows).writeTo(name).option("replace", "true").append())
        .meaning(
            "INSERT OVERWRITE %s SELECT * FROM %s x ANTI JOIN (%s) y ON %s UNION ALL %s"
                .formatted(name, name, rows, collides, rows));
  }

  private static String sameKey(Column column) {
    String name = column.name();
    return column.type() == Type.STRING
        ? "rtrim(x.%s) = rtrim(y.%s)".formatted(name, name)
        : "x.%s = y.%s".formatted(name, name);
  }

  private List<Column> given(boolean mayOmit) {
    return dice.shuffled(table.columns()).stream()
        .filter(
            column ->
                !mayOmit
                    || column.whenOmitted().isEmpty()
                    || table.layout().primaryKey().contains(column)
                    || dice.percent(75))
        .toList();
  }

  /** Iceberg insists on every column. */
  private Statement filling(Statement statement, List<Column> given, String rows) {
    if (given.size() == table.columns().size()) {
      return statement;
    }
    String values =
        Column.list(
            table.columns(), c -> given.contains(c) ? c.name() : c.whenOmitted().orElseThrow());
    return statement.meaning(
        "INSERT INTO %s SELECT %s FROM (%s)".formatted(table.name(), values, rows));
  }
}
