package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.RowFactory;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code replace=true}, and what a repeated key does without it. */
class UpsertIT extends ConnectorSuite {
  private static final String PARTITIONS = " PARTITION BY HASH (a) PARTITIONS 3";

  /**
   * Columns a, b and c are the keys, and n tells rows apart.
   *
   * @param keys what two rows must agree on to collide; null never agrees
   */
  record Shape(String definition, List<Function<String[], String>> keys) {
    @Override
    public String toString() {
      return definition;
    }

    boolean collide(String left, String right) {
      return keys.stream()
          .anyMatch(
              key -> {
                String value = key.apply(left.split("\\|", -1));
                return !value.equals("NULL") && value.equals(key.apply(right.split("\\|", -1)));
              });
    }
  }

  static Stream<Shape> shapes() {
    Function<String[], String> a = row -> row[0];
    Function<String[], String> b = row -> row[1];
    Function<String[], String> c = row -> row[2];
    Function<String[], String> cAnyCase =
        row -> row[2].equals("NULL") ? "NULL" : row[2].toLowerCase(Locale.ROOT);
    Function<String[], String> cInitial =
        row -> row[2].equals("NULL") ? "NULL" : row[2].substring(0, 1);
    String columns = "(a INT NOT NULL, b INT, c VARCHAR(4), n INT, KEY (n), KEY (b, c), ";
    return Stream.of(
        new Shape(columns + "PRIMARY KEY (a) CLUSTERED)", List.of(a)),
        new Shape(columns + "UNIQUE (b))", List.of(b)),
        new Shape(columns + "PRIMARY KEY (a) CLUSTERED, UNIQUE (b), UNIQUE (c))", List.of(a, b, c)),
        new Shape(
            columns + "PRIMARY KEY (a) NONCLUSTERED, UNIQUE (c)) COLLATE utf8mb4_general_ci",
            List.of(a, cAnyCase)),
        new Shape(columns + "UNIQUE (b), UNIQUE (c(1)))", List.of(b, cInitial)),
        new Shape(
            columns + "PRIMARY KEY (a) CLUSTERED, UNIQUE (b) GLOBAL)" + PARTITIONS, List.of(a, b)),
        new Shape(columns + "UNIQUE (b) GLOBAL)" + PARTITIONS, List.of(b)));
  }

  @ParameterizedTest
  @MethodSource("shapes")
  void theResultIsThatOfReplaceInSomeOrder(Shape shape) {
    if (shape.definition().contains("GLOBAL")) {
      assumeGlobalIndexes();
    }
    tidb("CREATE TABLE t " + shape.definition());
    set("replace", true);
    Random random = new Random(shape.definition().hashCode());
    List<String> stored = List.of();
    for (int round = 0; round < Integer.getInteger("tidbspark.upsertRounds", 4); round++) {
      List<Row> input = new ArrayList<>();
      for (int i = 0; i < 12; i++) {
        input.add(
            RowFactory.create(
                random.nextInt(16),
                random.nextInt(5) == 0 ? null : random.nextInt(16),
                random.nextInt(5) == 0
                    ? null
                    : "" + "abcdefgABC".charAt(random.nextInt(10)) + random.nextInt(2),
                round * 100 + i));
      }
      Dataset<Row> frame =
          spark.createDataFrame(input, StructType.fromDDL("a INT, b INT, c STRING, n INT"));
      frame.repartition(1 + round % 3).createOrReplaceTempView("input");
      sql("INSERT INTO t SELECT * FROM input");
      List<String> result = rows("SELECT * FROM t");
      assertIsAReplace(shape, stored, Rows.of(frame), result);
      assertTiDBAgrees("t");
      stored = result;
    }
  }

  private static void assertIsAReplace(
      Shape shape, List<String> stored, List<String> input, List<String> result) {
    List<String> winners = input.stream().filter(result::contains).toList();
    Stream<String> untouched =
        stored.stream().filter(old -> input.stream().noneMatch(row -> shape.collide(old, row)));
    assertThat(result)
        .containsExactlyInAnyOrderElementsOf(Stream.concat(untouched, winners.stream()).toList());
    for (String winner : winners) {
      assertThat(winners)
          .filteredOn(row -> !row.equals(winner) && shape.collide(row, winner))
          .isEmpty();
    }
    // Builds the order backwards: a loser can go before any row that it collides with.
    Set<String> ordered = new HashSet<>(winners);
    for (int pass = 0; pass < input.size(); pass++) {
      for (String row : input) {
        if (ordered.stream().anyMatch(later -> shape.collide(row, later))) {
          ordered.add(row);
        }
      }
    }
    assertThat(ordered).containsExactlyInAnyOrderElementsOf(input);
  }

  @Test
  void oneRowReplacesEveryRowItCollidesWith() {
    tidb("CREATE TABLE t (k VARCHAR(8) PRIMARY KEY CLUSTERED, u BIGINT UNIQUE, w INT UNIQUE)");
    insert("t", "('a', 1, 1), ('b', 2, 2), ('c', 3, 3), ('d', 4, 4)");
    spark.conf().set("replace", "true");
    sql("INSERT INTO t VALUES ('a', 2, 3)");
    assertTable("t", "a|2|3", "d|4|4");
  }

  @Test
  void rowsSwapUniqueValuesAcrossTasks() throws Exception {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, u INT, UNIQUE (u))");
    insert("t", "(0, 0), (1, 1)");
    sql("SELECT id, 1 - id AS u FROM range(0, 2, 1, 2)")
        .writeTo("t")
        .option("replace", "true")
        .append();
    assertTable("t", "0|1", "1|0");
    assertThat(rows("SELECT id FROM t WHERE u = 0")).containsExactly("1");
  }

  @Test
  void withinATaskTheLastRowWins() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    set("replace", true);
    sql("INSERT INTO t SELECT id % 2, id FROM range(0, 10, 1, 1)");
    assertTable("t", "0|8", "1|9");
  }

  @ParameterizedTest
  @ValueSource(strings = {"id INT PRIMARY KEY, u INT", "id INT PRIMARY KEY, u INT UNIQUE"})
  void deduplicateFalseRefusesRepeats(String columns) {
    tidb("CREATE TABLE t (" + columns + ")");
    insert("t", "(7, 0)");
    set("replace", true);
    set("deduplicate", false);
    for (int tasks = 1; tasks <= 2; tasks++) {
      assertFails(
              DuplicateKeyException.class,
              "INSERT INTO t SELECT 7, id FROM range(1, 3, 1, " + tasks + ")")
          .contains("Duplicate entry '7'");
    }
    sql("INSERT INTO t VALUES (7, 1)");
    assertTable("t", "7|1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "if(id = 399, 0, id), id, string(id); '0' for key 'PRIMARY'",
        "id, if(id = 399, 5, id), string(id); '5' for key 'u'",
        "id, id, if(id = 399, 'K9  ', concat('k', id)); for key 's'"
      })
  void aRepeatInTheInputIsNamed(String columns, String named) {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, u INT, s VARCHAR(9) COLLATE utf8mb4_general_ci,"
            + " UNIQUE KEY u (u), UNIQUE KEY s (s))");
    for (int tasks : new int[] {1, 3}) {
      assertFails(
              DuplicateKeyException.class,
              "INSERT INTO t SELECT " + columns + " FROM range(0, 400, 1, " + tasks + ")")
          .contains("Duplicate entry", named, "Nothing was written");
      assertTable("t");
    }
  }

  @Test
  void tasksWhoseKeysInterleaveReadTheirLocksBackOnlyIfTheyShareOne() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    // Evens and odds, and more of each than one cell of hashes holds.
    String insert = "INSERT INTO t SELECT %s FROM range(0, 40000, 1, 2)";
    String key = "id % 20000 * 2 + id DIV 20000";

    assertFails(DuplicateKeyException.class, insert.formatted("if(id = 39999, 8, " + key + ")"))
        .contains("'8' for key 'PRIMARY'");
    int probes = faults.hits("write.task.beforeProbe");
    assertThat(probes).isPositive();
    sql(insert.formatted(key));
    assertThat(faults.hits("write.task.beforeProbe")).isEqualTo(probes);
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("40000");
  }

  @Test
  void aRepeatAmongManyTasksIsFound() {
    tidb("CREATE TABLE t (u INT, UNIQUE KEY u (u))");
    assertFails(
            DuplicateKeyException.class, "INSERT INTO t SELECT id % 129 FROM range(0, 130, 1, 130)")
        .contains("'0' for key 'u'");
    assertTable("t");
  }

  @Test
  void aRepeatOfAStoredKeyIsNamedAndNullsAreDistinct() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, u INT, UNIQUE KEY u (u))");
    insert("t", "(1, 4), (2, NULL)");
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (3, 3), (4, 4)")
        .contains("'4' for key 'u'", "already has");
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (1, 5)")
        .contains("'1' for key 'PRIMARY'");
    sql("INSERT INTO t VALUES (3, NULL), (4, NULL)");
    assertTable("t", "1|4", "2|NULL", "3|NULL", "4|NULL");
  }
}
