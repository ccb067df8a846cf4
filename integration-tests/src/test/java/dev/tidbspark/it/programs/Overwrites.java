package dev.tidbspark.it.programs;

import static org.apache.spark.sql.functions.expr;

/** Statements that replace all of a table's rows, or those that meet a condition. */
record Overwrites(State state, Dice dice, Table table) {
  static final String BY_ANY_CONDITION = "overwrite by any condition";

  Statement any() {
    Expressions over = new Expressions(dice, table.columns());
    Statement statement =
        switch (dice.below(10)) {
          case 0 -> Statement.sql("TRUNCATE", "TRUNCATE TABLE " + table.name());
          case 1, 2, 3 -> whole();
          case 4, 5 -> matching("overwrite by comparisons", over.plainCondition());
          case 6, 7 -> matching(BY_ANY_CONDITION, over.condition());
          default ->
              matching(
                  BY_ANY_CONDITION,
                  over.plainCondition() + dice.oneOf(" OR ", " OR ", " AND ") + over.condition());
        };
    return statement.writing(table);
  }

  private Statement whole() {
    String name = table.name();
    String rows = new NewRows(state, dice, table).overlapping();
    String writer = "sql(\"%s\").write.mode(overwrite)".formatted(rows);
    return switch (dice.below(5)) {
      case 0 ->
          Statement.of(
              "overwrite by format",
              "%s.format(..).save(%s)".formatted(writer, name),
              side -> side.save(side.spark().sql(rows).write().mode("overwrite"), name));
      case 1 ->
          Statement.of(
              "overwrite by insertInto",
              "%s.insertInto(%s)".formatted(writer, name),
              side -> side.spark().sql(rows).write().mode("overwrite").insertInto(name));
      case 2 ->
          Statement.of(
                  "overwrite by saveAsTable",
                  "%s.option(truncate, true).saveAsTable(%s)".formatted(writer, name),
                  side ->
                      side.spark()
                          .sql(rows)
                          .write()
                          .mode("overwrite")
                          .option("truncate", true)
                          .saveAsTable(name))
              .meaning("INSERT OVERWRITE " + name + " " + rows);
      default -> Statement.sql("INSERT OVERWRITE", "INSERT OVERWRITE " + name + " " + rows);
    };
  }

  /** Iceberg overwrites only whole files, and Spark may hand it just a part of the condition. */
  private Statement matching(String kind, String condition) {
    String name = table.name();
    String rows = new NewRows(state, dice, table).fresh(table.columns());
    Statement statement =
        dice.percent(50)
            ? Statement.sql(
                kind, "INSERT INTO %s REPLACE WHERE %s %s".formatted(name, condition, rows))
            : Statement.of(
                kind,
                "sql(\"%s\").writeTo(%s).overwrite(\"%s\")".formatted(rows, name, condition),
                side -> side.spark().sql(rows).writeTo(name).overwrite(expr(condition)));
    return statement.meaning(
        "INSERT OVERWRITE %s SELECT * FROM %s WHERE (%s) IS NOT TRUE UNION ALL %s"
            .formatted(name, name, condition, rows));
  }
}
