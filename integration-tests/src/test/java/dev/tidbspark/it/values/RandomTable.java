package dev.tidbspark.it.values;

import static dev.tidbspark.it.values.RandomColumn.pick;

import dev.tidbspark.it.values.RandomColumn.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A random definition, with keys, indexes and partitions. TiDB may refuse it. */
final class RandomTable {
  final List<RandomColumn> columns = new ArrayList<>();

  private final Random random;
  private final Set<RandomColumn> notNull = new HashSet<>();
  private final String definition;
  private RandomColumn partitionColumn;

  RandomTable(Random random) {
    this.random = random;
    columns.add(keyedColumn("c0"));
    for (int count = random.nextInt(8); count > 0; count--) {
      columns.add(RandomColumn.of("c" + columns.size(), random));
    }
    Collections.shuffle(columns, random);
    String partitions = random.nextInt(5) < 2 ? partitions() : "";

    List<String> keys = new ArrayList<>();
    if (random.nextInt(4) > 0) {
      String kind = random.nextInt(4) > 0 ? "CLUSTERED" : "NONCLUSTERED";
      keys.add("PRIMARY KEY " + keyParts(true, true) + " " + kind);
    }
    for (int count = random.nextInt(4); count > 0; count--) {
      boolean unique = random.nextBoolean();
      boolean global = partitionColumn != null && random.nextInt(3) == 0;
      keys.add(
          (unique ? "UNIQUE KEY " : "KEY ")
              + keyParts(false, unique && !global)
              + (global ? " GLOBAL" : "")
              + (random.nextInt(8) == 0 ? " INVISIBLE" : ""));
    }
    if (random.nextInt(8) == 0) {
      keys.add(multiValuedIndex());
    }
    RandomColumn text = any(Kind.TEXT);
    // The connector refuses to evaluate expressions over GBK text.
    if (text != null
        && !text.needsPrefix()
        && random.nextInt(8) == 0
        && !text.type().contains("gbk")) {
      keys.add("KEY ((LOWER(" + text.name() + ")))");
    }

    StringJoiner body = new StringJoiner(", ", "(", ")");
    columns.forEach(column -> body.add(columnDefinition(column)));
    keys.forEach(body::add);
    definition = body + partitions;
  }

  /** What follows the name in CREATE TABLE. */
  String definition() {
    return definition;
  }

  /** Null for NULL. Values recur across rows, so that keys collide. */
  List<List<String>> rows(int count) {
    List<List<String>> rows = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      List<String> row = new ArrayList<>();
      for (RandomColumn column : columns) {
        if (!notNull.contains(column) && random.nextInt(6) == 0) {
          row.add(null);
        } else if (i > 0 && random.nextInt(6) == 0) {
          row.add(pick(random, rows).get(row.size()));
        } else {
          row.add(column.values().get());
        }
      }
      rows.add(row);
    }
    return rows;
  }

  private RandomColumn keyedColumn(String name) {
    RandomColumn column = RandomColumn.of(name, random);
    return column.kind() == Kind.UNKEYED ? keyedColumn(name) : column;
  }

  private RandomColumn any(Kind... kinds) {
    List<RandomColumn> matching =
        columns.stream().filter(column -> List.of(kinds).contains(column.kind())).toList();
    return matching.isEmpty() ? null : pick(random, matching);
  }

  private String columnDefinition(RandomColumn column) {
    if (random.nextInt(8) == 0) {
      notNull.add(column);
    }
    // A default decides whether TiDB writes a NULL down or leaves it out.
    boolean hasDefault =
        List.of(Kind.INTEGER, Kind.DATE, Kind.OTHER).contains(column.kind())
            && random.nextInt(3) == 0;
    return column.name()
        + " "
        + column.type()
        + (notNull.contains(column) ? " NOT NULL" : " NULL")
        + (hasDefault ? " DEFAULT " + column.literal(column.values().get()) : "");
  }

  private String keyParts(boolean primary, boolean withPartitionColumn) {
    List<RandomColumn> keyed = new ArrayList<>(columns);
    keyed.removeIf(column -> column.kind() == Kind.UNKEYED);
    Collections.shuffle(keyed, random);
    List<RandomColumn> parts =
        new ArrayList<>(keyed.subList(0, 1 + random.nextInt(Math.min(3, keyed.size()))));
    if (withPartitionColumn && partitionColumn != null && !parts.contains(partitionColumn)) {
      parts.add(partitionColumn);
    }
    if (primary) {
      notNull.addAll(parts);
    }
    StringJoiner text = new StringJoiner(", ", "(", ")");
    for (RandomColumn part : parts) {
      boolean mayBeCut =
          part.length() > 0 && !(withPartitionColumn && part.equals(partitionColumn));
      boolean cut = part.needsPrefix() || (mayBeCut && random.nextInt(3) == 0);
      text.add(
          part.name()
              + (cut ? "(" + random.nextInt(1, Math.min(part.length(), 10) + 1) + ")" : ""));
    }
    return text.toString();
  }

  private String multiValuedIndex() {
    List<List<String>> typeAndElements =
        List.of(
            List.of("SIGNED", "0", "-1", "300", "9223372036854775807"),
            List.of("UNSIGNED", "0", "7", "200", "18446744073709551615"),
            List.of("DOUBLE", "0.5", "-1e30", "2.25"),
            List.of("BINARY(4)", "\"a\"", "\"a \"", "\"\""),
            List.of("CHAR(4)", "\"a\"", "\"A\"", "\"a \"", "\"é中\""));
    List<String> chosen = pick(random, typeAndElements);
    List<String> elements = chosen.subList(1, chosen.size());
    RandomColumn other = any(Kind.TEXT, Kind.INTEGER);
    columns.add(
        new RandomColumn(
            "tags",
            "JSON",
            Kind.UNKEYED,
            0,
            () -> "[" + RandomColumn.some(random, 4, ",", () -> pick(random, elements)) + "]"));
    String before = other == null || other.needsPrefix() ? "" : other.name() + ", ";
    return "KEY (" + before + "(CAST(tags AS " + chosen.get(0) + " ARRAY)))";
  }

  private String partitions() {
    RandomColumn integer = any(Kind.INTEGER);
    RandomColumn date = any(Kind.DATE);
    RandomColumn comparable = any(Kind.INTEGER, Kind.DATE, Kind.TEXT, Kind.BINARY);
    int count = random.nextInt(2, 5);
    int scheme = random.nextInt(7);
    if (scheme == 0 && integer != null) {
      return by(integer, "HASH (%s) PARTITIONS " + count);
    } else if (scheme == 1 && date != null) {
      String function = pick(random, List.of("YEAR", "MONTH", "TO_DAYS", "DAYOFYEAR"));
      return by(date, "HASH (" + function + "(%s)) PARTITIONS " + count);
    } else if (scheme == 2 && integer != null) {
      return by(integer, "RANGE (%s) ") + ranges("1", "100");
    } else if (scheme == 3 && date != null) {
      return by(date, "RANGE (YEAR(%s)) ") + ranges("1970", "2024");
    } else if (scheme == 4 && comparable != null) {
      return by(comparable, "RANGE COLUMNS (%s) ")
          + switch (comparable.kind()) {
            case INTEGER -> ranges("0", "64");
            case DATE -> ranges("'1582-10-10'", "'2024-02-29'");
            default -> ranges("'1'", "'b'");
          };
    } else if (scheme == 5 && comparable != null) {
      String form = comparable.kind() == Kind.INTEGER && random.nextBoolean() ? "" : "COLUMNS";
      return by(comparable, "LIST " + form + " (%s) ") + lists(comparable);
    }
    RandomColumn keyed =
        any(Kind.INTEGER, Kind.NUMBER, Kind.TEXT, Kind.BINARY, Kind.DATE, Kind.OTHER);
    return by(keyed, "KEY (%s) PARTITIONS " + count);
  }

  private String by(RandomColumn column, String scheme) {
    partitionColumn = column;
    return " PARTITION BY " + scheme.formatted(column.name());
  }

  private String ranges(String low, String high) {
    return "(PARTITION p0 VALUES LESS THAN (%s), PARTITION p1 VALUES LESS THAN (%s)%s)"
        .formatted(
            low, high, random.nextInt(4) > 0 ? ", PARTITION p2 VALUES LESS THAN (MAXVALUE)" : "");
  }

  private String lists(RandomColumn column) {
    String listed =
        IntStream.range(0, 6)
            .mapToObj(i -> column.values().get())
            .map(value -> column.kind() == Kind.TEXT ? value.replaceAll("[^a-zA-Zé ]", "") : value)
            .map(value -> column.kind() == Kind.TEXT ? "'" + value + "'" : column.literal(value))
            .distinct()
            .collect(Collectors.joining(", "));
    return "(PARTITION p0 VALUES IN (%s), PARTITION p1 VALUES IN (NULL), PARTITION p2 DEFAULT)"
        .formatted(listed);
  }
}
