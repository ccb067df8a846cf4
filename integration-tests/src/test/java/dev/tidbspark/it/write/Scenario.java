package dev.tidbspark.it.write;

import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One statement of each kind, on the table of {@link ScenarioSuite}. Each runs in two tasks, which
 * both have more than a thousand keys.
 */
enum Scenario {
  INSERT(
      "INSERT INTO t SELECT id, id, 1 FROM range(1200, 2400, 1, 2)",
      rows(0, 1200, id -> id + "|" + id + "|0"),
      rows(1200, 2400, id -> id + "|" + id + "|1")),
  UPSERT(
      "INSERT INTO t SELECT id, id + 1, 1 FROM range(600, 1800, 1, 2)",
      rows(0, 600, id -> id + "|" + id + "|0"),
      rows(600, 1800, id -> id + "|" + (id + 1) + "|1")),
  DELETE("DELETE FROM t WHERE id >= 100", rows(0, 100, id -> id + "|" + id + "|0"), List.of()),
  UPDATE(
      "UPDATE t SET u = 1199 - u, v = 1",
      rows(0, 1200, id -> id + "|" + (1199 - id) + "|1"),
      List.of()),
  MERGE(
      "MERGE INTO t USING (SELECT * FROM range(300, 1800)) s ON t.id = s.id"
          + " WHEN MATCHED AND s.id < 600 THEN DELETE"
          + " WHEN MATCHED THEN UPDATE SET u = u - 300, v = 1"
          + " WHEN NOT MATCHED THEN INSERT (id, u, v) VALUES (s.id, s.id - 300, 1)",
      rows(0, 300, id -> id + "|" + id + "|0"),
      rows(600, 1800, id -> id + "|" + (id - 300) + "|1")),
  OVERWRITE(
      "INSERT OVERWRITE t SELECT id, id + 1, 1 FROM range(600, 1800, 1, 2)",
      List.of(),
      rows(600, 1800, id -> id + "|" + (id + 1) + "|1")),
  OVERWRITE_WHERE(
      "INSERT INTO t REPLACE WHERE id >= 300 SELECT id, id + 1, 1 FROM range(600, 1800, 1, 2)",
      rows(0, 300, id -> id + "|" + id + "|0"),
      rows(600, 1800, id -> id + "|" + (id + 1) + "|1"));

  static final List<String> BEFORE = rows(0, 1200, id -> id + "|" + id + "|0");

  private final String sql;

  @SuppressWarnings("ImmutableEnumChecker")
  private final List<String> after;

  Scenario(String sql, List<String> some, List<String> others) {
    this.sql = sql;
    this.after = Stream.concat(some.stream(), others.stream()).toList();
  }

  String sql() {
    return sql;
  }

  List<String> after() {
    return after;
  }

  /** The id of a row that the statement writes or deletes. */
  int changedId() {
    return this == INSERT ? 1300 : 700;
  }

  private static List<String> rows(int from, int to, IntFunction<String> row) {
    return IntStream.range(from, to).mapToObj(row).toList();
  }
}
