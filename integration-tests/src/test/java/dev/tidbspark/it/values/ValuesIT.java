package dev.tidbspark.it.values;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.TimeZone;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Values that connectors have got wrong in silence. */
class ValuesIT extends ConnectorSuite {
  private final TimeZone jvmZone = TimeZone.getDefault();

  @AfterEach
  void restoreJvmZone() {
    TimeZone.setDefault(jvmZone);
  }

  private void useZones(String jvm, String session) {
    TimeZone.setDefault(TimeZone.getTimeZone(jvm));
    spark.conf().set("spark.sql.session.timeZone", session);
    if (backend.real()) {
      tidb("SET time_zone = '" + session + "'");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"+08:00", "Asia/Shanghai"})
  void theJvmsSummerTimeDoesNotMoveATimestamp(String sessionZone) {
    useZones("Asia/Shanghai", sessionZone);
    tidb("CREATE TABLE t (ts TIMESTAMP NULL)");
    insert("t", "(TIMESTAMP '1987-07-01 12:00:00')");
    assertThat(rows("SELECT ts FROM t")).containsExactly("1987-07-01 12:00:00");
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    assertTable("t", sessionZone.equals("+08:00") ? "1987-07-01 04:00:00" : "1987-07-01 03:00:00");
  }

  @ParameterizedTest
  @ValueSource(strings = {"Asia/Shanghai", "America/Los_Angeles"})
  void datesKeepTheirDigitsInEveryZone(String zone) {
    useZones(zone, zone);
    tidb("CREATE TABLE t (d DATE, dt DATETIME)");
    insert("t", "(DATE '2021-03-15', NULL)");
    sql(
        "INSERT INTO t VALUES (DATE '1582-10-10', TIMESTAMP_NTZ '2021-03-14 02:30:00'),"
            + " (DATE '0001-01-01', TIMESTAMP_NTZ '1000-02-28 23:59:59')");
    assertTable(
        "t", "2021-03-15|NULL", "1582-10-10|2021-03-14 02:30:00", "0001-01-01|1000-02-28 23:59:59");
  }

  @Test
  void bothInstantsOfAnOverlapKeepTheirOwnKey() {
    spark.conf().set("spark.sql.session.timeZone", "America/New_York");
    tidb("CREATE TABLE t (ts TIMESTAMP PRIMARY KEY CLUSTERED)");
    sql("INSERT INTO t VALUES (timestamp_seconds(1636263000)), (timestamp_seconds(1636266600))");
    assertThat(rows("SELECT ts, unix_seconds(ts) FROM t"))
        .containsExactlyInAnyOrder(
            "2021-11-07 01:30:00|1636263000", "2021-11-07 01:30:00|1636266600");
    assertThat(rows("SELECT unix_seconds(ts) FROM t WHERE ts > timestamp_seconds(1636263000)"))
        .containsExactly("1636266600");
    assertTiDBAgrees("t");
  }

  @Test
  void aTimeIsAnIntervalAndFiltersAsOne() {
    tidb("CREATE TABLE t (a TIME, KEY (a))");
    sql("INSERT INTO t VALUES (make_dt_interval(0, 0, 0, 5)), (make_dt_interval(0, 0, 0, 20))");
    assertThat(rows("SELECT a FROM t WHERE a > INTERVAL '10' SECOND")).containsExactly("PT20S");
    assertTable("t", "PT5S", "PT20S");
  }

  @Test
  void unsignedNumbersStayPositive() {
    tidb("CREATE TABLE t (u BIGINT UNSIGNED NOT NULL, j JSON)");
    insert("t", "(18000000000000000000, '18446744073709551615')");
    assertTable("t", "18000000000000000000|18446744073709551615");
  }

  @Test
  void aDecimalTakesItsColumnsScale() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, m DECIMAL(16,4), KEY (m))");
    sql("INSERT INTO t VALUES (1, 0), (2, 7)");
    assertTable("t", "1|0.0000", "2|7.0000");
  }

  @Test
  void anOlderRowGetsTheBitsOfAnAddedColumn() {
    tidb("CREATE TABLE t (id INT)");
    insert("t", "(1)");
    tidb("ALTER TABLE t ADD b BIT(8) NOT NULL DEFAULT b'11110000'");
    assertTable("t", "1|240");
  }

  @Test
  void aTinyintOtherThanZeroOrOneIsNoBoolean() {
    tidb("CREATE TABLE t (flag TINYINT(1))");
    set("tinyInt1isBit", false);
    sql("INSERT INTO t VALUES (2)");
    assertTable("t", "2");
    set("tinyInt1isBit", true);
    assertFails(BadValueException.class, "SELECT * FROM t").contains("flag", "tinyInt1isBit");
  }

  @Test
  void tiSparksTypesCarryTheSameValuesBothWays() {
    String definition =
        " (i TINYINT, u INT UNSIGNED, b BIT(1), wide BIT(64), d DECIMAL(40,2), dt DATETIME,"
            + " tm TIME(1), y YEAR)";
    tidb("CREATE TABLE t" + definition, "CREATE TABLE copy" + definition);
    spark.conf().set("spark.sql.session.timeZone", "Asia/Tokyo");
    sql(
        "INSERT INTO t VALUES (-1, 4294967295, true, 9223372036854775807, '12.50',"
            + " TIMESTAMP_NTZ '2021-03-05 10:00:00', make_dt_interval(0, 0, 0, -1.5), 2021)");

    set("type_mapping", "tispark");
    assertThat(spark.table("t").schema().simpleString())
        .isEqualTo(
            "struct<i:bigint,u:bigint,b:bigint,wide:bigint,d:decimal(38,2),dt:timestamp,"
                + "tm:bigint,y:bigint>");
    assertThat(rows("SELECT * FROM t"))
        .containsExactly(
            "-1|4294967295|1|9223372036854775807|12.50|2021-03-05 10:00:00|-1500000000|2021");
    sql("INSERT INTO copy SELECT * FROM t");

    spark.conf().unset("spark.tispark.type_mapping");
    assertTable("copy", rows("SELECT * FROM t").get(0));
  }

  @Test
  void everyTypeIsReadInColumns() {
    tidb(
        "CREATE TABLE t (a TINYINT(1), b BIGINT UNSIGNED, c BIT(64), d FLOAT, e DECIMAL(50,2),"
            + " f DATE, g DATETIME, h TIMESTAMP NULL, i TIME, j YEAR, k TEXT, l BLOB, m ENUM('x'),"
            + " n SET('x'), o JSON"
            + (backend.isAtLeast(8, 4) ? ", p VECTOR)" : ")"));
    assertThat(plan("SELECT * FROM t")).contains("ColumnarToRow");
  }
}
