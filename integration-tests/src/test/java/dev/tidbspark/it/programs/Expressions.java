package dev.tidbspark.it.programs;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Random values and conditions over some columns. */
record Expressions(Dice dice, List<Column> columns) {
  private static final Pattern OPERAND = Pattern.compile("<([A-Z_]+)>");

  String value(Type type) {
    return value(type, 2);
  }

  /** A value that is worked out from the columns, where they allow it. */
  String formula(Type type) {
    return formula(type, 1);
  }

  String condition() {
    return condition(2, false);
  }

  /** A condition that only compares columns with constants. */
  String plainCondition() {
    return condition(2, true);
  }

  private String value(Type type, int depth) {
    if (depth == 0 || dice.percent(50)) {
      List<Column> fitting = columns.stream().filter(column -> column.type() == type).toList();
      return fitting.isEmpty() || dice.percent(15)
          ? type.constantOrNull(dice)
          : dice.pick(fitting).name();
    }
    return switch (dice.below(8)) {
      case 0 -> "coalesce(%s, %s)".formatted(value(type, depth - 1), type.constant(dice));
      case 1 ->
          "CASE WHEN %s THEN %s ELSE %s END"
              .formatted(condition(0, true), value(type, depth - 1), value(type, 0));
      default -> formula(type, depth);
    };
  }

  private String formula(Type type, int depth) {
    List<String> usable =
        type.formulas().stream()
            .filter(f -> columns.stream().anyMatch(c -> f.contains("<" + c.type() + ">")))
            .toList();
    if (usable.isEmpty()) {
      return value(type, 0);
    }
    return OPERAND
        .matcher(dice.pick(usable))
        .replaceAll(at -> Matcher.quoteReplacement(value(Type.valueOf(at.group(1)), depth - 1)));
  }

  private String condition(int depth, boolean plain) {
    if (depth > 0 && dice.percent(40)) {
      String left = condition(depth - 1, plain);
      return dice.percent(20)
          ? "(NOT " + left + ")"
          : "(%s %s %s)"
              .formatted(left, dice.oneOf("AND", "OR", "OR"), condition(depth - 1, plain));
    }
    Column column = dice.pick(columns);
    Type type = column.type();
    String left = plain || dice.percent(70) ? column.name() : formula(type, 1);
    if (type == Type.STRING && dice.percent(25)) {
      return "(%s LIKE %s)".formatted(left, dice.oneOf("'a%'", "'%b'", "'%a%'"));
    }
    return switch (dice.below(10)) {
      case 0 -> "(%s IS %s)".formatted(left, dice.oneOf("NULL", "NOT NULL"));
      case 1 ->
          "(%s %s (%s, %s))"
              .formatted(
                  left, dice.oneOf("IN", "NOT IN"), type.constant(dice), type.constantOrNull(dice));
      default ->
          "(%s %s %s)"
              .formatted(
                  left,
                  dice.oneOf("=", "<=>", "<>", "<", "<=", ">", ">="),
                  plain || dice.percent(60) ? type.constant(dice) : otherThan(column));
    };
  }

  private String otherThan(Column column) {
    List<Column> others = columns.stream().filter(other -> !other.equals(column)).toList();
    return others.isEmpty()
        ? column.type().constant(dice)
        : new Expressions(dice, others).value(column.type(), 1);
  }
}
