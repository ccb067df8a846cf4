package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.LimitExceededException;
import java.util.Collections;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DefaultsAndIdsIT extends WritingSuite {
  @Test
  void omittedColumnsAndTheDefaultKeywordGetDefaultsAndNullDoesNot() {
    tidb(
        "CREATE TABLE t (id INT, d DECIMAL(6,2) DEFAULT 1.005, s VARCHAR(8) DEFAULT 'it''s', e"
            + " ENUM('a','b') DEFAULT 'b')");
    append("t", "SELECT 1 id");
    sql("INSERT INTO t VALUES (2, DEFAULT, DEFAULT, DEFAULT), (3, NULL, NULL, NULL)");
    assertTable("t", "1|1.01|it's|b", "2|1.01|it's|b", "3|NULL|NULL|NULL");
  }

  @Test
  void theClockIsReadOnceForAStatementAndEachRowGetsItsOwnUuid() {
    spark.conf().set("spark.sql.session.timeZone", "Asia/Tokyo");
    tidb(
        "CREATE TABLE t (id INT, ts TIMESTAMP(6) DEFAULT CURRENT_TIMESTAMP(6),"
            + " dt DATETIME(6) DEFAULT CURRENT_TIMESTAMP(6), u VARCHAR(36) DEFAULT (UUID()))");
    append("t", "SELECT id FROM range(50)");
    append("t", "SELECT 50 id");
    assertThat(
            rows(
                "SELECT count(DISTINCT ts), count(DISTINCT u), every(CAST(dt AS TIMESTAMP) = ts),"
                    + " every(ts BETWEEN now() - INTERVAL 1 HOUR AND now() + INTERVAL 1 HOUR) FROM"
                    + " t"))
        .containsExactly("2|51|true|true");
  }

  @Test
  void zeroAndNullGetGeneratedIdsAboveTheExplicitOnes() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, v INT)");
    sql("INSERT INTO t VALUES (70, 8)");
    sql("INSERT INTO t VALUES (0, 9), (NULL, 9)");
    assertThat(rows("SELECT v, count(*), min(id) > 70 FROM t GROUP BY v"))
        .containsExactlyInAnyOrder("8|1|false", "9|2|true");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id BIGINT PRIMARY KEY AUTO_RANDOM, v INT)",
        "(id BIGINT UNSIGNED PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_ID_CACHE 1",
        "(id BIGINT AUTO_INCREMENT, v INT, UNIQUE KEY (id)) SHARD_ROW_ID_BITS 4"
      })
  void explicitIdsMoveTheCounterForTiDBAndSparkAlike(String definition) {
    tidb("CREATE TABLE t " + definition);
    sql("INSERT INTO t SELECT id, 0 FROM range(1, 201)");
    insert("t (id, v)", String.join(", ", Collections.nCopies(200, "(NULL, 1)")));
    append("t", "SELECT 2 v FROM range(200)");
    // The low bits of an AUTO_RANDOM id come from the counter.
    assertThat(rows("SELECT count(*), count(DISTINCT CAST(id AS BIGINT) & 4294967295) FROM t"))
        .containsExactly("600|600");
  }

  @Test
  void aWriteFailsWhenTheIdsRunOut() {
    tidb("CREATE TABLE t (id TINYINT PRIMARY KEY AUTO_INCREMENT, v INT)");
    assertRefused(
            LimitExceededException.class, "t", () -> append("t", "SELECT 1 v FROM range(128)"))
        .contains("`id`");
    assertTable("t");
  }

  @ParameterizedTest
  @CsvSource({"DATE, DATE, 2022-02-02", "TIMESTAMP, TIMESTAMP, 2022-02-02 23:30:00"})
  void aClusteredDateKeyIsFoundWestOfGreenwich(String type, String keyword, String value) {
    spark.conf().set("spark.sql.session.timeZone", "America/Los_Angeles");
    tidb("CREATE TABLE t (d " + type + " PRIMARY KEY CLUSTERED, v INT)");
    sql("INSERT INTO t VALUES (" + keyword + " '" + value + "', 1)");
    assertThat(rows("SELECT * FROM t WHERE d = " + keyword + " '" + value + "'"))
        .containsExactly(value + "|1");
    if (backend.real()) {
      tidb("SET time_zone = 'America/Los_Angeles'");
      assertThat(tidb.rows("SELECT v FROM t WHERE d = '" + value + "'")).containsExactly("1");
    }
  }
}
