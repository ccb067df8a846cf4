package dev.tidbspark.it.read;

import static dev.tidbspark.it.read.AwkwardTable.split;
import static java.util.stream.Collectors.joining;

import dev.tidbspark.it.read.AwkwardTable.Column;
import dev.tidbspark.it.read.AwkwardTable.Family;
import dev.tidbspark.it.read.AwkwardTable.Shape;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Makes queries over {@link AwkwardTable} whose answers do not depend on the order of the rows. */
final class RandomQueries {
  static final String TABLE = "@table";

  enum Kind {
    FILTER,
    AGGREGATE,
    TOP_N,
    LIMIT
  }

  /**
   * A query.
   *
   * @param testsEveryRow whether Spark evaluates all of it on every row, so that if it fails on one
   *     table it must fail on any with the same rows
   */
  record Query(Kind kind, String sql, boolean testsEveryRow) {}

  private static final List<String> COMPARISONS = split("=|=|<>|<|<=|>|>=|<=>");
  private static final List<String> NUMBERS =
      split(
          "0|1|-1|2|3|1.5|0.005|-0.5|128|1000|2147483648|1e0|0.1e0|-0.0e0|double('NaN')|double('inf')"
              + "|float(0.1)|9223372036854775808|-99999999999999999999|NULL");
  private static final List<String> SUMMABLE = split("ti|su|i|iu|b|bu|m|w|x|y|bits|r|km");

  private final Random random;
  private final boolean timesAreLongs;
  private final List<Column> keyColumns;

  RandomQueries(Random random, Shape shape, boolean timesAreLongs) {
    this.random = random;
    this.timesAreLongs = timesAreLongs;
    String keys = shape.keys() + shape.options();
    keyColumns =
        AwkwardTable.COLUMNS.stream()
            .filter(column -> Pattern.compile("\\b" + column.name() + "\\b").matcher(keys).find())
            .toList();
  }

  Query next() {
    String where = random.nextInt(3) == 0 ? "" : " WHERE " + condition(random.nextInt(2));
    int choice = random.nextInt(40);
    if (choice == 0) {
      String limited = "SELECT id FROM " + TABLE + where + " LIMIT " + random.nextInt(50);
      return new Query(Kind.LIMIT, "SELECT count(*) FROM (" + limited + ")", false);
    }
    return choice < 12 ? aggregate(where) : choice < 20 ? topN(where) : filter();
  }

  private Query filter() {
    Column column = column();
    boolean single = random.nextBoolean();
    String condition = single ? atom(column) : condition(1 + random.nextInt(3));
    String output =
        random.nextInt(16) == 0
            ? "*"
            : pick(List.of("id", "id, r", "id, " + column.name(), column.name()));
    return new Query(
        Kind.FILTER, "SELECT " + output + " FROM " + TABLE + " WHERE " + condition, single);
  }

  private Query aggregate(String where) {
    String groups = some(0, 2, () -> value(column(), random.nextInt(4) == 0 ? 1 : 0));
    String functions = some(groups.isEmpty() ? 1 : 0, 3, this::aggregateFunction);
    String outputs = groups + (groups.isEmpty() || functions.isEmpty() ? "" : ", ") + functions;
    String groupBy = groups.isEmpty() ? "" : " GROUP BY ALL";
    return new Query(
        Kind.AGGREGATE, "SELECT " + outputs + " FROM " + TABLE + where + groupBy, false);
  }

  private String aggregateFunction() {
    return switch (random.nextInt(8)) {
      case 0 -> "count(*)";
      case 1 -> "count(" + value(column(), random.nextInt(2)) + ")";
      case 2, 3 -> pick(split("min|max")) + "(" + value(column(), random.nextInt(2)) + ")";
      case 4 -> "avg(" + pick(split("ti|su|i|iu|m|w|bu|r")) + ")";
      case 5 -> "sum(" + pick(SUMMABLE) + ")";
      case 6 ->
          "sum("
              + pick(split("w * (1 - m)|w * (1 - w) * (1 + w)|i * 2|ti + su|m * km|iu - su"))
              + ")";
      default -> "sum(CASE WHEN " + atom(column()) + " THEN " + pick(SUMMABLE) + " ELSE 0 END)";
    };
  }

  /** Only the keys are returned, so that ties cannot show. */
  private Query topN(String where) {
    int count = 1 + random.nextInt(2);
    StringBuilder keys = new StringBuilder();
    StringBuilder order = new StringBuilder();
    for (int i = 1; i <= count; i++) {
      keys.append(i > 1 ? ", " : "").append(value(column(), random.nextInt(5) == 0 ? 1 : 0));
      order.append(i > 1 ? ", " : "").append(i);
      order.append(pick(split("|| DESC| DESC| NULLS LAST| DESC NULLS FIRST")));
    }
    String sql = "SELECT %s FROM %s%s ORDER BY %s LIMIT %d";
    return new Query(
        Kind.TOP_N, sql.formatted(keys, TABLE, where, order, 1 + random.nextInt(60)), false);
  }

  private String condition(int depth) {
    if (depth == 0) {
      return atom(column());
    }
    String left = condition(random.nextInt(depth));
    return switch (random.nextInt(6)) {
      case 0 -> "NOT (" + left + ")";
      case 1, 2 -> "(" + left + " OR " + condition(depth - 1) + ")";
      default -> "(" + left + " AND " + condition(depth - 1) + ")";
    };
  }

  private String atom(Column column) {
    String value = value(column, random.nextInt(4) == 0 ? 1 + random.nextInt(2) : 0);
    String not = random.nextInt(4) == 0 ? " NOT" : "";
    int choice = random.nextInt(12);
    if (choice == 0) {
      return value + " IS" + not + " NULL";
    } else if (choice <= 2) {
      return value + not + " IN (" + some(1, choice == 1 ? 3 : 14, () -> constant(column)) + ")";
    } else if (choice == 3) {
      return value + " " + pick(COMPARISONS) + " " + sibling(column).name();
    } else if (choice <= 6 && column.family() == Family.TEXT) {
      String function = pick(split("startswith|startswith|endswith|contains"));
      return not + " " + function + "(" + value + ", " + pick(AwkwardTable.TEXTS) + ")";
    } else if (choice <= 5 && column.family() == Family.DATE) {
      String part = pick(split("year|year|quarter|month|day|hour|minute|second|dayofweek"));
      String number = pick(split("0|1|2|3|14|30|59|1970|2020|2021"));
      return part + "(" + value + ") " + pick(COMPARISONS) + " " + number;
    } else if (choice == 7 && column.family() == Family.TEXT) {
      return "length(" + value + ") " + pick(COMPARISONS) + " " + random.nextInt(4);
    }
    return value + " " + pick(COMPARISONS) + " " + constant(column);
  }

  /** An expression of the column's family. */
  private String value(Column column, int depth) {
    if (depth == 0) {
      return column.name();
    }
    String inner = value(column, depth - 1);
    int choice = random.nextInt(8);
    if (choice == 0) {
      return "coalesce(" + inner + ", " + operand(column) + ")";
    } else if (choice == 1) {
      String otherwise = random.nextBoolean() ? " ELSE " + operand(column) : "";
      return "CASE WHEN " + atom(column()) + " THEN " + inner + otherwise + " END";
    }
    return switch (column.family()) {
      case NUMBER ->
          switch (choice) {
            case 2 -> pick(split("abs|-")) + "(" + inner + ")";
            case 3 -> {
              String type =
                  pick(split("tinyint|int|bigint|double|float|decimal(6,3)|decimal(38,6)"));
              yield "CAST(" + inner + " AS " + type + ")";
            }
            default -> "(" + inner + " " + pick(split("+|-|*|*|/|%")) + " " + operand(column) + ")";
          };
      case TEXT ->
          choice == 2
              ? "upper(" + inner + ")"
              : "substring(%s, %d%s)"
                  .formatted(inner, random.nextInt(5) - 1, pick(split("|, 0|, 1|, 2")));
      case DATE -> "CAST(" + inner + " AS " + pick(split("date|timestamp|timestamp_ntz")) + ")";
      default -> inner;
    };
  }

  private String operand(Column column) {
    return random.nextBoolean() ? constant(column) : sibling(column).name();
  }

  private String constant(Column column) {
    Column source = random.nextInt(4) == 0 ? sibling(column) : column;
    String value = pick(source.values());
    return switch (column.family()) {
      case NUMBER -> random.nextInt(4) == 0 ? pick(NUMBERS) : "(" + value + ")";
      case TIME -> timesAreLongs ? pick(split("0|20000000000|-1")) : AwkwardTable.interval(value);
      case DATE -> random.nextBoolean() ? value.replace("TIMESTAMP", "TIMESTAMP_NTZ") : value;
      default -> random.nextInt(25) == 0 ? "NULL" : value;
    };
  }

  /** Mostly one that a key, an index or the partitioning is on. */
  private Column column() {
    return pick(keyColumns.isEmpty() || random.nextInt(3) == 0 ? AwkwardTable.COLUMNS : keyColumns);
  }

  private Column sibling(Column column) {
    return pick(AwkwardTable.COLUMNS.stream().filter(c -> c.family() == column.family()).toList());
  }

  private String some(int least, int most, Supplier<String> item) {
    return Stream.generate(item)
        .limit(least + random.nextInt(most - least + 1))
        .collect(joining(", "));
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
