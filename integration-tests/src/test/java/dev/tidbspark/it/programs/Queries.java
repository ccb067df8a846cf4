package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Statements that only read. */
record Queries(State state, Dice dice) {
  Statement any() {
    return switch (dice.below(10)) {
      case 0, 1 -> aggregate();
      case 2 -> join();
      case 3 -> union();
      case 4 -> topN();
      case 5, 6 -> byDataFrame();
      default -> filter();
    };
  }

  /** Offers the store a view's expressions, which keep the settings that they were made under. */
  Statement throughView() {
    View view = dice.pick(state.views);
    Column column = dice.pick(view.columns().subList(1, view.columns().size()));
    return query(
        "through a view",
        dice.percent(50)
            ? "SELECT %s, count(*) FROM %s GROUP BY 1".formatted(column.name(), view.name())
            : "SELECT * FROM %s WHERE %s"
                .formatted(view.name(), new Expressions(dice, List.of(column)).plainCondition()));
  }

  /** A condition on the relation {@code x}, which may have a subquery. */
  String where(Relation relation) {
    return where(relation, state.relation());
  }

  /** The same, where the subquery would read {@code other}. */
  String where(Relation relation, Relation other) {
    Expressions outer = new Expressions(dice, relation.as("x"));
    if (dice.percent(80)) {
      return outer.condition();
    }
    String from =
        "FROM %s y WHERE %s"
            .formatted(other.name(), new Expressions(dice, other.as("y")).condition());
    String subquery =
        dice.oneOf(
            "x.id IN (SELECT y.id " + from + ")",
            "x.id NOT IN (SELECT y.id " + from + ")",
            "EXISTS (SELECT 1 " + from + " AND y.id = x.id)",
            "NOT EXISTS (SELECT 1 " + from + " AND y.id = x.id + 1)",
            "x.id >= (SELECT max(y.id) " + from + ")");
    return dice.percent(70) ? subquery : subquery + dice.oneOf(" AND ", " OR ") + outer.condition();
  }

  private Statement filter() {
    Relation from = state.relation();
    String columns = dice.percent(50) ? "*" : Column.names(dice.some(from.columns(), 2));
    return query(
        "filter", "SELECT %s FROM %s x WHERE %s".formatted(columns, from.name(), where(from)));
  }

  private Statement aggregate() {
    Relation from = state.relation();
    Expressions over = new Expressions(dice, from.columns());
    String results = Column.list(dice.some(from.columns(), 3), this::aggregateOf) + ", count(*)";
    String rows = from.name() + (dice.percent(50) ? " WHERE " + over.condition() : "");
    return query(
        "aggregate",
        dice.percent(40)
            ? "SELECT %s FROM %s".formatted(results, rows)
            : "SELECT %s, %s FROM %s GROUP BY 1"
                .formatted(over.value(dice.pick(from.columns()).type()), results, rows));
  }

  private String aggregateOf(Column column) {
    boolean number =
        List.of(Type.INT, Type.BIGINT, Type.DECIMAL, Type.DOUBLE).contains(column.type());
    String function =
        number && dice.percent(50)
            ? dice.oneOf("sum(", "avg(")
            : dice.oneOf("min(", "max(", "count(", "min(", "max(", "count(DISTINCT ");
    return function + column.name() + ")";
  }

  private Statement join() {
    Relation left = state.relation();
    Relation right = state.relation();
    Column key = dice.pick(left.as("x"));
    List<Column> partners = right.as("y").stream().filter(c -> c.type() == key.type()).toList();
    String on =
        partners.isEmpty() ? "x.id = y.id" : key.name() + " = " + dice.pick(partners).name();
    List<Column> both = Stream.concat(left.as("x").stream(), right.as("y").stream()).toList();
    return query(
        "join",
        "SELECT %s FROM %s x %s JOIN %s y ON %s WHERE %s"
            .formatted(
                Column.names(dice.some(both, 4)),
                left.name(),
                dice.oneOf("INNER", "INNER", "LEFT", "FULL"),
                right.name(),
                on,
                new Expressions(dice, both).condition()));
  }

  private Statement union() {
    Type type = Type.any(dice);
    List<String> parts = new ArrayList<>();
    for (Relation from : List.of(state.relation(), state.relation())) {
      Expressions over = new Expressions(dice, from.columns());
      String results = dice.percent(25) ? "count(*), max(%s)" : "id, %s";
      parts.add(
          "SELECT %s FROM %s WHERE %s"
              .formatted(results.replace("%s", over.value(type)), from.name(), over.condition()));
    }
    String operator = dice.oneOf(" UNION ALL ", " UNION ALL ", " UNION ", " EXCEPT ");
    return query("union", String.join(operator, parts));
  }

  /** It sorts by every column that it shows, so ties do not matter. */
  private Statement topN() {
    Relation from = state.relation();
    List<Column> shown = dice.some(from.columns(), 3);
    String order =
        Column.list(
            shown, c -> c.name() + dice.oneOf("", " DESC", " NULLS LAST", " DESC NULLS FIRST"));
    return query(
        "top-N",
        "SELECT %s FROM %s ORDER BY %s LIMIT %d"
            .formatted(Column.names(shown), from.name(), order, dice.between(1, 5)));
  }

  private Statement byDataFrame() {
    Relation from = state.relation();
    Frame frame = Frame.of(from, dice);
    String condition = new Expressions(dice, from.columns()).condition();
    return Statement.of(
        "DataFrame query",
        "%s.where(\"%s\")".formatted(frame.text(), condition),
        side -> side.show(frame.on(side).where(condition)));
  }

  private static Statement query(String kind, String sql) {
    return Statement.of(kind, sql, side -> side.show(side.spark().sql(sql)));
  }
}
