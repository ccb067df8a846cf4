package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.List;
import java.util.Random;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An expression keeps the zone and the ANSI mode of the moment at which Spark analysed it. */
class AnalysedSettingsIT extends ConnectorSuite {
  private static final String TOKYO = "Asia/Tokyo";

  @ParameterizedTest(name = "extension {0}")
  @ValueSource(booleans = {false, true})
  void aViewKeepsItsZone(boolean extension) {
    times(extension);
    zone(TOKYO);
    sql(
        "CREATE TEMPORARY VIEW v AS SELECT id, hour(ts) h, CAST(ts AS DATE) day,"
            + " CAST(ts AS TIMESTAMP_NTZ) wall, CAST(dt AS TIMESTAMP) instant, d >= ts late FROM t");
    zone("UTC");

    assertThat(rows("SELECT id FROM v WHERE h = 5")).containsExactly("1");
    assertThat(rows("SELECT h, count(*) FROM v GROUP BY h"))
        .containsExactlyInAnyOrder("5|1", "14|1");
    assertThat(rows("SELECT id FROM v ORDER BY h LIMIT 1")).containsExactly("1");
    assertThat(rows("SELECT max(day) FROM v")).containsExactly("2024-02-01");
    assertThat(rows("SELECT id FROM v WHERE wall = TIMESTAMP_NTZ '2024-02-01 05:00:00'"))
        .containsExactly("1");
    assertThat(rows("SELECT id FROM v WHERE instant = TIMESTAMP '2024-01-31 11:00:00'"))
        .containsExactly("1");
    assertThat(rows("SELECT id FROM v WHERE NOT instant > TIMESTAMP '2024-01-31 12:00:00'"))
        .containsExactlyInAnyOrder("1", "2");
    assertThat(rows("SELECT id FROM v WHERE late")).isEmpty();
  }

  @ParameterizedTest(name = "extension {0}")
  @ValueSource(booleans = {false, true})
  void aStatementChangesTheRowsThatItsViewShows(boolean extension) {
    times(extension);
    zone(TOKYO);
    sql("CREATE TEMPORARY VIEW v AS SELECT id, hour(ts) h FROM t");
    Dataset<Row> cached = sql("SELECT id FROM t WHERE hour(ts) = 5").cache();
    zone("UTC");

    try {
      sql("UPDATE t SET d = NULL WHERE id IN (SELECT id FROM v WHERE h = 5)");
      assertThat(rows("SELECT id FROM t WHERE d IS NULL")).containsExactly("1");
      // The write made Spark plan the cached query again, in UTC.
      assertThat(Executed.of(cached.select("id")).rows()).containsExactly("1");
    } finally {
      cached.unpersist();
    }
    sql("DELETE FROM t WHERE id IN (SELECT id FROM v WHERE h = 5)");
    assertThat(rows("SELECT id FROM t")).containsExactly("2");
  }

  @Test
  void theExtensionPushesWhatWasAnalysedInUtc() {
    times(true);
    sql("CREATE TEMPORARY VIEW v AS SELECT id, hour(ts) h FROM t");
    zone(TOKYO);

    Executed found = Executed.of(sql("SELECT id FROM v WHERE h = 5"));
    assertThat(found.rows()).containsExactly("2");
    assertThat(found.sparkFilters()).isFalse();
  }

  @Test
  void aComparisonInAnUnknownZoneStillNarrowsTheKeys() {
    tidb("CREATE TABLE t (dt DATETIME PRIMARY KEY CLUSTERED)");
    sql(
        "INSERT INTO t SELECT TIMESTAMP_NTZ '2024-01-01 00:00:00' + make_dt_interval(CAST(id AS INT)) FROM range(30)");
    zone(TOKYO);

    Executed found =
        Executed.of(sql("SELECT day(dt) FROM t WHERE dt >= TIMESTAMP '2024-01-29 00:00:00'"));
    assertThat(found.rows()).containsExactlyInAnyOrder("29", "30");
    assertThat(found.scanned()).isEqualTo(3);
  }

  @Test
  void aFilterOnACastKeepsTheRowsForWhichSparkFindsItTrue() {
    ansi(true);
    zone("UTC");
    tidb("CREATE TABLE t (id INT PRIMARY KEY, ts TIMESTAMP NULL, dt DATETIME, d DATE, KEY (dt))");
    // Every five hours for a week, in which Los Angeles changes its clocks.
    sql(
        "INSERT INTO t SELECT id, ts, CAST(ts AS TIMESTAMP_NTZ), CAST(ts AS DATE) FROM (SELECT id,"
            + " TIMESTAMP '2024-03-07 00:00:00' + make_dt_interval(0, 5 * CAST(id AS INT)) ts FROM range(34))");
    List<String> zones = List.of("+18:00", "-18:00", "America/Los_Angeles", TOKYO);
    List<String> tests = List.of("<", "<=", "=", "<>", ">=", ">");
    List<String> casts =
        List.of("dt AS TIMESTAMP", "d AS TIMESTAMP", "ts AS TIMESTAMP_NTZ", "ts AS DATE");
    Random random = new Random(1);
    for (int round = 0; round < 16; round++) {
      String cast = casts.get(round % casts.size());
      String moment =
          "2024-03-%02d %02d:00:00".formatted(9 + random.nextInt(3), random.nextInt(24));
      String condition =
          "CAST(%s) %s CAST('%s' AS %s)"
              .formatted(
                  cast,
                  tests.get(random.nextInt(tests.size())),
                  moment,
                  cast.substring(cast.lastIndexOf(' ')));
      String zone = zones.get(random.nextInt(zones.size()));
      zone(zone);
      Dataset<Row> filtered = sql("SELECT id FROM t WHERE " + condition);
      List<String> expected =
          rows("SELECT IF(" + condition + ", id, -1) FROM t").stream()
              .filter(id -> !id.equals("-1"))
              .toList();
      zone("UTC");

      assertThat(Executed.of(filtered).rows())
          .as("%s in %s", condition, zone)
          .containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  @ParameterizedTest(name = "extension {0}")
  @ValueSource(booleans = {false, true})
  void aViewKeepsItsAnsiMode(boolean extension) {
    if (extension) {
      useExtension();
    }
    String most = "9".repeat(38);
    tidb("CREATE TABLE t (a INT, m DECIMAL(38,0))");
    insert("t", "(2147483647, %s), (1, %s)".formatted(most, most));
    String select = " AS SELECT a + 1 b, CAST(a AS TINYINT) c FROM t";
    ansi(false);
    sql("CREATE TEMPORARY VIEW lenient" + select);
    sql("CREATE TEMPORARY VIEW mean AS SELECT avg(m) FROM t");
    ansi(true);
    sql("CREATE TEMPORARY VIEW strict" + select);

    assertThat(rows("SELECT c FROM lenient WHERE b < 0")).containsExactly("-1");
    assertThat(rows("SELECT sum(b), sum(c) FROM lenient")).containsExactly("-2147483646|0");
    assertThat(rows("SELECT * FROM mean")).containsExactly("NULL");
    assertThat(rows("SELECT try_avg(m) FROM t")).containsExactly("NULL");
    ansi(false);
    assertFails("SELECT count(*) FROM strict WHERE b < 0").containsIgnoringCase("overflow");
    assertFails("SELECT sum(b) FROM strict").containsIgnoringCase("overflow");
    assertFails("SELECT sum(c) FROM strict").containsIgnoringCase("overflow");
  }

  /** Row 1 is at 20:00 UTC, which is 05:00 the next day in Tokyo; row 2 is at 05:00 UTC. */
  private void times(boolean extension) {
    if (extension) {
      useExtension();
    }
    // Spark offers the casts that narrow only in ANSI mode.
    ansi(true);
    zone("UTC");
    tidb("CREATE TABLE t (id INT PRIMARY KEY, ts TIMESTAMP NULL, dt DATETIME, d DATE)");
    sql(
        "INSERT INTO t VALUES"
            + " (1, TIMESTAMP '2024-01-31 20:00:00', TIMESTAMP_NTZ '2024-01-31 20:00:00', DATE '2024-02-01'),"
            + " (2, TIMESTAMP '2024-01-31 05:00:00', TIMESTAMP_NTZ '2024-01-31 05:00:00', DATE '2024-01-31')");
  }

  private void zone(String zone) {
    spark.conf().set("spark.sql.session.timeZone", zone);
  }

  private void ansi(boolean on) {
    spark.conf().set("spark.sql.ansi.enabled", on);
  }
}
