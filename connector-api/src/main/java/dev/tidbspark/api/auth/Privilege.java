package dev.tidbspark.api.auth;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.sql.SqlText;
import java.util.function.UnaryOperator;

/** A privilege on rows, with a statement that TiDB will only explain to a user who holds it. */
public enum Privilege {
  SELECT,
  INSERT,
  UPDATE,
  DELETE;

  /** EXPLAIN checks a statement's privileges and does not run it. */
  String probe(LoadedTable table) {
    String name = SqlText.name(table.database().name(), table.table().name());
    return switch (this) {
      case SELECT -> "EXPLAIN SELECT * FROM " + name;
      case INSERT ->
          "EXPLAIN INSERT INTO %s (%s) VALUES (%s)"
              .formatted(name, each(table, column -> column), each(table, column -> "NULL"));
      case UPDATE ->
          "EXPLAIN UPDATE " + name + " SET " + each(table, column -> column + " = " + column);
      case DELETE -> "EXPLAIN DELETE FROM " + name;
    };
  }

  /** Every column, so that a grant on some of them is not taken for one on the table. */
  private static String each(LoadedTable table, UnaryOperator<String> spelling) {
    return table.table().visibleColumns().stream()
        .filter(column -> !column.isGenerated())
        .map(column -> SqlText.name(column.name()))
        .map(spelling)
        .collect(joining(", "));
  }
}
