package dev.tidbspark.it.values;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a lax sql_mode lets TiDB store, read as text and written back. */
class ZeroDatesIT extends ConnectorSuite {
  private static final String POSTS =
      """
      (id BIGINT NOT NULL,
       posted DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00',
       day DATE,
       seen TIMESTAMP(3) NOT NULL DEFAULT '0000-00-00 00:00:00',
       status ENUM('draft', 'live') NOT NULL,
       KEY (status, posted, id), KEY (day), KEY (seen), PRIMARY KEY (posted, id) CLUSTERED)""";

  private static final List<String> ROWS =
      List.of(
          "1|0000-00-00 00:00:00|0000-00-00|0000-00-00 00:00:00.000|",
          "2|2021-03-00 10:20:30|2021-00-05|2024-05-06 07:08:09.120|live",
          "3|2021-02-30 00:00:00|NULL|1970-01-01 09:00:01.000|draft",
          "4|2024-05-06 07:08:09|2024-05-06|2024-05-06 00:00:00.000|");

  private static final String VALUES =
      ("('" + String.join("'), ('", ROWS).replace("|", "', '") + "')")
          .replace("'NULL'", "NULL")
          .replaceAll("\\('(\\d)'", "($1");

  @BeforeEach
  void beLax() {
    tidb("SET sql_mode = 'ALLOW_INVALID_DATES'", "SET time_zone = '+09:00'");
    spark.conf().set("spark.sql.session.timeZone", "Asia/Tokyo");
    set("zeroDateTimeBehavior", "text");
    set("sql_mode", "ALLOW_INVALID_DATES");
  }

  private void createPosts() {
    tidb("CREATE TABLE posts " + POSTS);
    insert("posts", VALUES);
  }

  private void assertRows(String table, List<String> expected) {
    assertThat(rows("SELECT * FROM " + table)).containsExactlyInAnyOrderElementsOf(expected);
    if (backend.real()) {
      String printed = "SELECT id, CONCAT(posted), CONCAT(day), CONCAT(seen), status FROM ";
      assertThat(tidb.rows(printed + table)).containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  @Test
  void everyWayToWriteCopiesThem() throws Exception {
    createPosts();
    assertRows("posts", ROWS);
    tidb("CREATE TABLE copy " + POSTS);
    sql("INSERT INTO copy SELECT * FROM posts WHERE id = 1");
    sql("SELECT * FROM posts WHERE id = 2").writeTo("copy").append();
    sql("SELECT * FROM posts WHERE id = 3")
        .write()
        .format("tidb")
        .option("pd.addresses", backend.pdAddress())
        .option("database", db)
        .option("table", "copy")
        .mode("append")
        .save();
    sql(
        "MERGE INTO copy USING posts ON copy.posted = posts.posted"
            + " WHEN MATCHED THEN UPDATE SET * WHEN NOT MATCHED THEN INSERT *");
    assertRows("copy", ROWS);
  }

  @Test
  void anUpdateKeepsThemUnderAnyModeUnlessItAssignsThem() {
    createPosts();
    set("sql_mode", "TRADITIONAL");
    sql("UPDATE posts SET id = id + 10, day = NULL WHERE id < 3");
    sql("DELETE FROM posts WHERE posted LIKE '%-30 %' OR id = 4");
    assertRows(
        "posts",
        List.of(
            "11|0000-00-00 00:00:00|NULL|0000-00-00 00:00:00.000|",
            "12|2021-03-00 10:20:30|NULL|2024-05-06 07:08:09.120|live"));
  }

  @Test
  void queriesCompareThemAsText() {
    createPosts();
    assertThat(rows("SELECT id FROM posts WHERE posted = '0000-00-00 00:00:00'"))
        .containsExactly("1");
    assertThat(rows("SELECT id FROM posts WHERE day IN ('2024-5-6', '2021-00-05')"))
        .containsExactly("2");
    assertThat(rows("SELECT id FROM posts WHERE seen > '2024-05-06 00:00:00'"))
        .containsExactlyInAnyOrder("2", "4");
    assertThat(rows("SELECT min(day), max(seen), count(day) FROM posts"))
        .containsExactly("0000-00-00|2024-05-06 07:08:09.120|3");
    assertThat(rows("SELECT posted FROM posts ORDER BY posted LIMIT 2"))
        .containsExactly("0000-00-00 00:00:00", "2021-02-30 00:00:00");
    assertThat(rows("SELECT id FROM posts WHERE year(day) IS NULL"))
        .containsExactlyInAnyOrder("1", "2", "3");
  }

  @Test
  void defaultsAreTheSameAsText() {
    tidb(
        "CREATE TABLE t (zero DATETIME NOT NULL DEFAULT '0000-00-00 00:00:00',"
            + " fixed TIMESTAMP DEFAULT '2024-05-06 07:08:09', now TIMESTAMP DEFAULT CURRENT_TIMESTAMP)");
    sql("INSERT INTO t VALUES (DEFAULT, DEFAULT, DEFAULT)");
    assertThat(
            rows("SELECT zero, fixed, abs(unix_timestamp(now) - unix_timestamp()) < 3000 FROM t"))
        .containsExactly("0000-00-00 00:00:00|2024-05-06 07:08:09|true");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "RANGE (YEAR(posted)) (PARTITION p0 VALUES LESS THAN (1), PARTITION p1 VALUES LESS THAN (2022), PARTITION p2 VALUES LESS THAN MAXVALUE)",
        "RANGE COLUMNS (posted) (PARTITION p0 VALUES LESS THAN ('2021-03-01'), PARTITION p1 VALUES LESS THAN ('2021-03-02'), PARTITION p2 VALUES LESS THAN (MAXVALUE))",
        "HASH (MONTH(posted) + DAY(posted)) PARTITIONS 3",
        "KEY (posted) PARTITIONS 3"
      })
  void theyGoToTiDBsPartitions(String partitioning) {
    assumeRealTiDB();
    assumeTiDB(7, 0, "KEY partitions");
    for (String table : List.of("posts", "copy")) {
      tidb("CREATE TABLE " + table + POSTS + " PARTITION BY " + partitioning);
    }
    insert("posts", VALUES);
    sql("INSERT INTO copy SELECT * FROM posts");
    for (int i = 0; i < 3; i++) {
      String ids = "SELECT id FROM %s PARTITION (p" + i + ") ORDER BY id";
      assertThat(tidb.rows(ids.formatted("copy"))).isEqualTo(tidb.rows(ids.formatted("posts")));
    }
    assertRows("copy", ROWS);
  }

  @Test
  void theDefaultModeRefusesThemAndNoModeAltersAValue() {
    tidb("CREATE TABLE t (d DATE, e ENUM('a'))");
    assertFails(BadValueException.class, "INSERT INTO t VALUES (NULL, 'b')").contains("`e`");
    set("sql_mode", "");
    assertFails(BadValueException.class, "INSERT INTO t VALUES ('2021-02-30', 'a')")
        .contains("sql_mode");
    spark.conf().unset("spark.tispark.sql_mode");
    assertFails(BadValueException.class, "INSERT INTO t VALUES ('0000-00-00', 'a')")
        .contains("sql_mode");
    assertFails(BadValueException.class, "INSERT INTO t VALUES (NULL, '')").contains("sql_mode");
  }

  @Test
  void eachRefusalNamesAModeThatTakesTheValue() {
    createPosts();
    tidb("CREATE TABLE copy " + POSTS);
    spark.conf().unset("spark.tispark.sql_mode");
    for (int id : List.of(2, 3, 1)) {
      String copy = "INSERT INTO copy SELECT * FROM posts WHERE id = " + id;
      followAdvice(copy);
      if (id == 1) {
        // The row has both a zero date and an empty ENUM.
        followAdvice(copy);
      }
      sql(copy);
    }
    assertRows("copy", ROWS.subList(0, 3));
  }

  private void followAdvice(String statement) {
    String message = assertFails(BadValueException.class, statement).actual();
    Matcher advice = Pattern.compile("set sql_mode=(\\S+) to store it").matcher(message);
    assertThat(advice.find()).as(message).isTrue();
    set("sql_mode", advice.group(1));
  }

  @Test
  void noModeIsAdvisedWhereNoneWouldHelp() {
    tidb("CREATE TABLE t (ts TIMESTAMP NULL, e ENUM('a'))");
    set("sql_mode", "STRICT_ALL_TABLES");
    assertFails(BadValueException.class, "INSERT INTO t VALUES ('2021-02-30', 'a')")
        .doesNotContain("to store it");
    assertFails(BadValueException.class, "INSERT INTO t VALUES (NULL, 'b')")
        .doesNotContain("to store it");
    assertFails(BadValueException.class, "INSERT INTO t VALUES (NULL, '')")
        .contains("set an empty sql_mode to store it");
  }

  @Test
  void theModeDecidesOnAZeroIdAndOnDivisionByZero() {
    tidb("CREATE TABLE t (id INT AUTO_INCREMENT PRIMARY KEY, n INT, q INT AS (6 DIV n) STORED)");
    set("sql_mode", "STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO");
    sql("INSERT INTO t VALUES (0, 0, NULL), (NULL, 2, NULL)");
    assertThat(rows("SELECT id > 0, n, q FROM t"))
        .containsExactlyInAnyOrder("false|0|NULL", "true|2|3");
  }

  /** A value is written exactly when TiDB, in the same mode, stores it as it is. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "STRICT_TRANS_TABLES",
        "NO_ZERO_DATE,NO_ZERO_IN_DATE",
        "STRICT_TRANS_TABLES,NO_ZERO_DATE",
        "STRICT_ALL_TABLES,NO_ZERO_IN_DATE,ALLOW_INVALID_DATES"
      })
  void eachModeAllowsWhatTiDBDoes(String mode) {
    assumeRealTiDB();
    tidb(
        "CREATE TABLE t (id INT, d DATETIME, ts TIMESTAMP NULL, e ENUM('a'))",
        "CREATE TABLE twin LIKE t",
        "SET sql_mode = '" + mode + "'");
    set("sql_mode", mode);
    int id = 0;
    for (String value :
        List.of(
            "0000-00-00 00:00:00",
            "0000-00-00 10:00:00",
            "2021-00-31 00:00:00",
            "2021-02-30 00:00:00",
            "")) {
      for (String cells :
          value.isEmpty()
              ? List.of("NULL, NULL, ''")
              : List.of("'@', NULL, NULL", "NULL, '@', NULL")) {
        String row = " VALUES (%d, %s)".formatted(++id, cells.replace("@", value));
        String stored = "SELECT CONCAT_WS('', d, ts, e) FROM %s WHERE id = " + id;
        boolean kept =
            catchThrowable(() -> tidb("INSERT INTO twin" + row)) == null
                && tidb.rows(stored.formatted("twin")).equals(List.of(value));
        if (kept) {
          sql("INSERT INTO t" + row);
          assertThat(tidb.rows(stored.formatted("t"))).as(row).containsExactly(value);
        } else {
          assertFails(BadValueException.class, "INSERT INTO t" + row).contains("sql_mode");
        }
      }
    }
  }

  @Test
  void aGeneratedZeroDateNeedsTheSqlPort() {
    assumeDirectPath();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, d DATETIME, v DATETIME AS (d) VIRTUAL)");
    set("sql_mode", "");
    Runnable write =
        () ->
            sql("SELECT 1 AS id, '0000-00-00 00:00:00' AS d")
                .write()
                .format("tidb")
                .option("database", db)
                .option("table", "t")
                .mode("append")
                .save();
    assertFails(BadValueException.class, write::run);
    assertTable("t");
    if (backend.real()) {
      useSqlPort();
      write.run();
      set("zeroDateTimeBehavior", "text");
      assertThat(rows("SELECT * FROM t"))
          .containsExactly("1|0000-00-00 00:00:00|0000-00-00 00:00:00");
    }
  }
}
