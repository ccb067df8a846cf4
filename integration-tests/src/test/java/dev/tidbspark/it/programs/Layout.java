package dev.tidbspark.it.programs;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * The keys, indexes and partitions of a table in TiDB. None of them may change an answer.
 *
 * @param uniqueKeys the primary key too, if there is one
 * @param fixed the columns that DDL leaves alone, since a key or the partitioning needs them
 * @param clauses what CREATE TABLE says to get all this
 */
record Layout(
    List<Column> primaryKey, List<List<Column>> uniqueKeys, Set<Column> fixed, String clauses) {
  static final Layout PLAIN = new Layout(List.of(), List.of(), Set.of(Column.ID), "");

  static Layout random(Dice dice, List<Column> columns, boolean keyed) {
    List<Column> others =
        dice.shuffled(columns.stream().filter(c -> !c.equals(Column.ID)).toList());
    Map<String, String> properties = new TreeMap<>();
    List<Column> primaryKey = new ArrayList<>();
    List<List<Column>> uniqueKeys = new ArrayList<>();
    if (keyed) {
      primaryKey.add(Column.ID);
      if (dice.percent(30)) {
        ofType(others, Type.STRING).stream().limit(1).forEach(primaryKey::add);
      }
      uniqueKeys.add(primaryKey);
      properties.put("primary_key", Column.names(primaryKey));
      properties.put("primary_key.clustered", String.valueOf(dice.percent(65)));
    } else if (dice.percent(30) && !ofType(others, Type.STRING).isEmpty()) {
      properties.put("collate", "utf8mb4_general_ci");
    }

    String partitions = dice.percent(40) ? dice.oneOf("id", "bucket(3, id)") : "";
    if (partitions.equals("id")) {
      properties.put("range_bounds", "5, 20");
    } else if (partitions.isEmpty() && keyed && dice.percent(60)) {
      for (Column column : ofType(others, Type.INT).stream().limit(1).toList()) {
        uniqueKeys.add(List.of(column));
        properties.put("unique_index.one_each", column.name());
      }
    }

    Set<Column> fixed = new HashSet<>(Set.of(Column.ID));
    uniqueKeys.forEach(fixed::addAll);
    if (dice.percent(60)) {
      properties.put("index.by_one", dice.pick(others).name());
    }
    if (dice.percent(25)) {
      List<Column> pair = List.of(dice.pick(others), Column.ID);
      fixed.addAll(pair);
      properties.put("index.by_two", Column.names(dice.shuffled(pair)));
    }
    return new Layout(primaryKey, uniqueKeys, fixed, clauses(partitions, properties));
  }

  /** Whether the column holds numbers that must not repeat. */
  boolean numbersRows(Column column) {
    return column.equals(Column.ID) || uniqueKeys.contains(List.of(column));
  }

  private static List<Column> ofType(List<Column> columns, Type type) {
    return columns.stream().filter(column -> column.type() == type).toList();
  }

  private static String clauses(String partitions, Map<String, String> properties) {
    String clauses = partitions.isEmpty() ? "" : " PARTITIONED BY (" + partitions + ")";
    return properties.isEmpty()
        ? clauses
        : properties.entrySet().stream()
            .map(entry -> "'%s' = '%s'".formatted(entry.getKey(), entry.getValue()))
            .collect(joining(", ", clauses + " TBLPROPERTIES (", ")"));
  }
}
