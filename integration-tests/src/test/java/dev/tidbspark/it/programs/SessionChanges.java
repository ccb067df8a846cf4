package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.List;

/** Statements that leave something in Spark's session: views, DataFrames, caches and settings. */
record SessionChanges(State state, Dice dice) {
  private static final int MOST_VIEWS = 5;

  Statement view() {
    return switch (dice.below(10)) {
      case 0, 1 -> past();
      case 2, 3, 4 -> keptDataFrame();
      case 5 -> bySource();
      default -> sqlView();
    };
  }

  /** A cache must change no answer, so the reference goes without. */
  Statement cache() {
    Relation relation = state.relation();
    Frame frame = Frame.of(relation, dice);
    Statement statement =
        switch (dice.below(7)) {
          case 0 -> Statement.sql("uncache", "UNCACHE TABLE " + relation.name());
          case 1 -> Statement.sql("REFRESH TABLE", "REFRESH TABLE " + state.table().name());
          case 2, 3 ->
              Statement.sql(
                  "CACHE TABLE", dice.oneOf("CACHE TABLE ", "CACHE LAZY TABLE ") + relation.name());
          default ->
              Statement.of(
                  "cache()",
                  frame.text() + ".cache().count()",
                  side -> frame.on(side).cache().count());
        };
    return statement.meaning(side -> {});
  }

  Statement setting() {
    state.settingJustChanged = true;
    if (dice.percent(60)) {
      String zone = dice.oneOf("UTC", "UTC", "Asia/Tokyo", "America/New_York", "+05:45");
      return Statement.sql("time zone", "SET TIME ZONE '" + zone + "'");
    }
    boolean ansi = dice.percent(50);
    return Statement.sql("ANSI mode", "SET spark.sql.ansi.enabled = " + ansi)
        .then(() -> state.ansi = ansi);
  }

  private Statement sqlView() {
    Relation from = state.relation();
    Projection projection = project(from);
    Relation other = state.relation();
    View view = newView("v", projection.columns(), List.of(from, other), false);
    String where =
        dice.percent(40) ? " x WHERE " + new Queries(state, dice).where(from, other) : "";
    String query =
        " AS SELECT %s FROM %s%s"
            .formatted(String.join(", ", projection.values()), from.name(), where);
    String create = "CREATE TEMPORARY VIEW " + view.name() + query;
    if (dice.percent(20)) {
      return adding(
          view, Statement.sql("CACHE TABLE", "CACHE TABLE " + view.name() + query).meaning(create));
    }
    return adding(view, Statement.sql("temporary view", create));
  }

  private Statement bySource() {
    Table table = state.table();
    String name = table.name();
    View view = newView("source", List.copyOf(table.columns()), List.of(table), false);
    String create = "CREATE TEMPORARY VIEW " + view.name();
    String using = create + " USING tidb OPTIONS (database '%s', table '" + name + "')";
    return adding(
        view,
        Statement.of(
                "USING tidb", using, side -> side.spark().sql(using.replace("%s", side.database())))
            .meaning(create + " AS SELECT * FROM " + name));
  }

  private Statement keptDataFrame() {
    Relation from = state.relation();
    Frame frame = Frame.of(from, dice);
    Projection projection = project(from);
    View view = newView("df", projection.columns(), List.of(from), true);
    String[] values = projection.values().toArray(String[]::new);
    return adding(
        view,
        Statement.of(
            "kept DataFrame",
            "%s = %s.selectExpr(\"%s\")"
                .formatted(view.name(), frame.text(), String.join("\", \"", values)),
            side -> side.keep(view.name(), frame.on(side).selectExpr(values))));
  }

  /** A view of the table as it is now, which later statements read by time travel. */
  private Statement past() {
    Table table = state.table();
    String name = table.name();
    View view = newView("past", List.copyOf(table.columns()), List.of(), false);
    boolean byTime = dice.percent(50);
    return adding(
        view,
        Statement.of(
            "time travel",
            "CREATE TEMPORARY VIEW %s AS SELECT * FROM %s %s AS OF <now>"
                .formatted(view.name(), name, byTime ? "TIMESTAMP" : "VERSION"),
            side -> side.freeze(name, view.name(), byTime)));
  }

  private record Projection(List<Column> columns, List<String> values) {}

  private Projection project(Relation from) {
    Expressions over = new Expressions(dice, from.columns());
    List<Column> columns = new ArrayList<>(List.of(Column.ID));
    List<String> values = new ArrayList<>(List.of("id"));
    for (String name : List.of("a", "b", "c")) {
      Column source = dice.pick(from.columns());
      boolean copied = dice.percent(30);
      Type type = copied ? source.type() : dice.pick(List.of(Type.INT, Type.DATE, Type.any(dice)));
      columns.add(new Column(name, type));
      values.add((copied ? source.name() : over.formula(type)) + " AS " + name);
    }
    return new Projection(columns, values);
  }

  private View newView(String prefix, List<Column> columns, List<Relation> sources, boolean kept) {
    boolean ansi = state.ansi || sources.stream().anyMatch(s -> s instanceof View v && v.ansi());
    return new View(state.newName(prefix), columns, sources, kept, ansi);
  }

  private Statement adding(View view, Statement statement) {
    return statement.then(
        () -> {
          if (state.views.size() == MOST_VIEWS) {
            state.views.remove(0);
          }
          state.views.add(view);
        });
  }
}
