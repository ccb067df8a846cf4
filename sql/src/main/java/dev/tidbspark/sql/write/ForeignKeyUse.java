package dev.tidbspark.sql.write;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a statement on the table would do about foreign keys, by TiDB's own plan for it. The schema
 * would not do: it hides the tables on which the user has no privilege, and cascades reach those
 * too.
 */
final class ForeignKeyUse {
  private final Plan plan;
  private final SqlPort port;
  private final Map<String, List<String>> operators = new HashMap<>();

  ForeignKeyUse(Plan plan, SqlPort port) {
    this.plan = plan;
    this.port = port;
  }

  boolean cascadesOnUpdate(Set<Integer> offsets) {
    return has(update(offsets), "Foreign_Key_Cascade");
  }

  /** Whether one of the columns refers to a row, or is referred to. */
  boolean noticesUpdate(Set<Integer> offsets) {
    return has(update(offsets), "Foreign_Key_");
  }

  boolean noticesDelete() {
    return has("DELETE FROM " + plan.name(), "Foreign_Key_");
  }

  private String update(Set<Integer> offsets) {
    return offsets.stream()
        .map(offset -> SqlText.name(plan.table().columns().get(offset).name()))
        .map(name -> name + " = " + name)
        .collect(joining(", ", "UPDATE " + plan.name() + " SET ", ""));
  }

  private boolean has(String statement, String operator) {
    return operators
        .computeIfAbsent(statement, sql -> port.column("look for foreign keys", "EXPLAIN " + sql))
        .stream()
        .anyMatch(line -> line.contains(operator));
  }
}
