package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Random statements, from Spark on one table and from TiDB on its twin. TiDB judges uniqueness row
 * by row, so its side of a statement builds the final rows aside and swaps them in, in a
 * transaction: it then fails exactly when the final state repeats a key.
 */
class StatementTwinIT extends ConnectorSuite {
  private static final int STATEMENTS_PER_TABLE =
      Integer.getInteger("tidbspark.statements", 90) / 6;

  private static final String COLUMNS =
      "(a INT NOT NULL, b INT, c VARCHAR(8) NOT NULL, n INT, KEY (n), KEY (c, b)";

  private final Map<String, Integer> counts = new TreeMap<>();
  private Random random;

  /**
   * @param finalRows a query of TiDB's for the table's rows afterwards, or null
   * @param direct TiDB's own form of the statement, where it has the same meaning
   */
  private record Step(String kind, String spark, String finalRows, String direct) {}

  @ParameterizedTest
  @ValueSource(
      strings = {
        ")",
        ", PRIMARY KEY (a) CLUSTERED, UNIQUE (b))",
        ", PRIMARY KEY (c, a) CLUSTERED, UNIQUE (b), KEY ((n + 1))) COLLATE utf8mb4_general_ci",
        ", PRIMARY KEY (a) NONCLUSTERED, UNIQUE (c(1), b)) SHARD_ROW_ID_BITS = 2",
        ", PRIMARY KEY (a) CLUSTERED, UNIQUE (b) GLOBAL) PARTITION BY HASH (a) PARTITIONS 3",
        ", UNIQUE (b) GLOBAL) PARTITION BY RANGE (a)"
            + " (PARTITION p0 VALUES LESS THAN (20), PARTITION p1 VALUES LESS THAN MAXVALUE)"
      })
  void sparkAndTiDBAgreeAfterEachStatement(String keys) {
    assumeRealTiDB();
    if (keys.contains("GLOBAL")) {
      assumeGlobalIndexes();
    }
    random = new Random(Long.getLong("tidbspark.seed", 1) * 31 + keys.hashCode());
    if (keys.endsWith("_ci")) {
      // TiDB refuses a UNION of columns and literals under different collations.
      tidb("SET NAMES utf8mb4 COLLATE utf8mb4_general_ci");
    }
    tidb(
        "CREATE TABLE t " + COLUMNS + keys,
        "CREATE TABLE twin " + COLUMNS + keys,
        "CREATE TABLE aside (a INT, b INT, c VARCHAR(8), n INT)");
    for (int i = 0; i < STATEMENTS_PER_TABLE; i++) {
      Step step = nextStep();
      set("writeConcurrency", random.nextInt(4));
      set("sql.staging_threshold", i % 3 == 0 ? 0 : 1 << 20);
      set("replace", step.kind().equals("upsert"));
      Throwable inSpark = catchThrowable(() -> sql(step.spark()));
      Throwable inTiDB = catchThrowable(() -> runOnTwin(step));
      if (inTiDB == null) {
        assertThat(inSpark).as(step.spark()).isNull();
      } else {
        tidb("ROLLBACK");
        assertThat(inTiDB).hasMessageContaining("Duplicate entry");
        assertThat(inSpark).as(step.spark()).hasMessageContaining("Duplicate entry");
      }
      assertThat(tidb.rows("SELECT * FROM t"))
          .as(step.spark())
          .containsExactlyInAnyOrderElementsOf(tidb.rows("SELECT * FROM twin"));
      tidb("ADMIN CHECK TABLE t");
      counts.merge(step.kind() + (inTiDB == null ? "" : " (duplicate)"), 1, Integer::sum);
    }
    System.out.println("Statements that agreed: " + counts);
  }

  private void runOnTwin(Step step) {
    if (step.direct() != null) {
      tidb(step.direct());
      return;
    }
    tidb(
        "BEGIN",
        "DELETE FROM aside",
        "INSERT INTO aside " + step.finalRows(),
        "DELETE FROM twin",
        "INSERT INTO twin SELECT * FROM aside",
        "COMMIT");
  }

  private Step nextStep() {
    String where = condition();
    String kept = "SELECT * FROM twin WHERE (" + where + ") IS NOT TRUE";
    String source = source();
    return switch (random.nextInt(20)) {
      case 0, 1 ->
          new Step("insert", "INSERT INTO t " + source, null, "INSERT INTO twin " + source);
      case 2, 3, 4, 5 ->
          new Step("upsert", "INSERT INTO t " + source, null, "REPLACE INTO twin " + source);
      case 6 ->
          new Step(
              "delete", "DELETE FROM t WHERE " + where, null, "DELETE FROM twin WHERE " + where);
      case 7 -> {
        String in = " WHERE a IN (SELECT a FROM (" + source + ") s)";
        yield new Step("delete", "DELETE FROM t" + in, null, "DELETE FROM twin" + in);
      }
      case 8, 9, 10, 11, 12 -> update(where, kept);
      case 13, 14, 15, 16 -> merge(source);
      case 17 ->
          new Step(
              "overwrite where",
              "INSERT INTO t REPLACE WHERE " + where.replace("a % 3", "n") + " " + source,
              kept.replace("a % 3", "n") + " UNION ALL " + source,
              null);
      case 18 ->
          new Step(
              "overwrite from itself",
              "INSERT OVERWRITE t SELECT a + 1, b, c, n FROM t WHERE a < 40",
              "SELECT a + 1, b, c, n FROM twin WHERE a < 40",
              null);
      default ->
          random.nextInt(4) == 0
              ? new Step("truncate", "TRUNCATE TABLE t", null, "DELETE FROM twin")
              : new Step("overwrite", "INSERT OVERWRITE t " + source, source, null);
    };
  }

  private Step update(String where, String kept) {
    String a = pick("a", "a", "a + 1", "39 - a");
    String b = pick("b", "b", "b + 1", "39 - b", "NULL", "a");
    String c = pick("c", "c", "upper(c)", "'z1'");
    String n = pick("n", "n + 1", "0");
    return new Step(
        "update",
        "UPDATE t SET a = %s, b = %s, c = %s, n = %s WHERE %s".formatted(a, b, c, n, where),
        kept + " UNION ALL SELECT %s, %s, %s, %s FROM twin WHERE %s".formatted(a, b, c, n, where),
        null);
  }

  private Step merge(String source) {
    String b = pick("t.b", "s.b", "39 - t.b");
    String join = " FROM twin t JOIN (" + source + ") s ON t.a = s.a";
    return new Step(
        "merge",
        "MERGE INTO t USING (%s) s ON t.a = s.a".formatted(source)
            + " WHEN MATCHED AND s.n = 0 THEN DELETE"
            + " WHEN MATCHED THEN UPDATE SET b = %s, c = s.c".formatted(b)
            + " WHEN NOT MATCHED THEN INSERT *"
            + " WHEN NOT MATCHED BY SOURCE AND t.n = 3 THEN DELETE"
            + " WHEN NOT MATCHED BY SOURCE AND t.n = 2 THEN UPDATE SET n = 1",
        "SELECT t.a, %s, s.c, t.n %s WHERE s.n <> 0".formatted(b, join)
            + " UNION ALL SELECT * FROM (%s) s WHERE a NOT IN (SELECT a FROM twin)"
                .formatted(source)
            + " UNION ALL SELECT a, b, c, if(n = 2, 1, n) FROM twin"
            + " WHERE n <> 3 AND a NOT IN (SELECT a FROM (%s) s)".formatted(source),
        null);
  }

  private String condition() {
    int value = random.nextInt(40);
    return pick("a < " + value, "b > " + value, "a % 3 = 1", "n = 1 OR b IS NULL", "a > -99");
  }

  /** Rows that do not collide with each other, so that their order does not matter. */
  private String source() {
    int[] as = random.ints(0, 40).distinct().limit(1 + random.nextInt(7)).toArray();
    int[] bs = random.ints(0, 40).distinct().limit(as.length).toArray();
    return IntStream.range(0, as.length)
        .mapToObj(
            i ->
                "SELECT %d AS a, %s AS b, '%s' AS c, %d AS n"
                    .formatted(
                        as[i],
                        i > 0 && random.nextInt(4) == 0 ? "NULL" : "" + bs[i],
                        pick("x1", "X1", "x2", "y"),
                        random.nextInt(4)))
        .collect(Collectors.joining(" UNION ALL "));
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
