package dev.tidbspark.it.guards;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each test meets an error, and then does what it says, in its own words wherever it can. */
class AdviceIT extends ConnectorSuite {
  @BeforeEach
  void needTiDB() {
    assumeRealTiDB();
    assumeDirectPath();
    useSqlPort();
    // Otherwise most of these would go by SQL, and need no advice.
    set("transport", "tikv");
  }

  @Test
  void tiDBWritesARefusedTable() {
    tidb("CREATE TABLE t (v DOUBLE, g DOUBLE AS (exp(v)) STORED)");
    assertFails(UnsupportedException.class, "INSERT INTO t VALUES (0, NULL)")
        .contains("set tidb.addr, and leave transport at auto");
    set("transport", "auto");
    sql("INSERT INTO t VALUES (0, NULL)");
    assertThat(tidb.rows("SELECT count(*) FROM t WHERE g = 1")).containsExactly("1");
  }

  @Test
  void aCachedTableIsUncached() {
    tidb("CREATE TABLE `a-b` (v INT)", "ALTER TABLE `a-b` CACHE");
    String advice =
        assertFails(UnsupportedException.class, "INSERT INTO `a-b` VALUES (1)").actual();
    tidb(advice.substring(advice.indexOf("ALTER TABLE"), advice.indexOf(" in TiDB")));
    sql("INSERT INTO `a-b` VALUES (1)");
    assertTable("`a-b`", "1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"flag FROM t", "day FROM t", "flag FROM w", "day FROM w"})
  void aSettingMakesAValueReadable(String what) {
    tidb(
        "SET sql_mode = ''",
        "CREATE TABLE t (flag TINYINT(1), day DATE)",
        "INSERT INTO t VALUES (7, '0000-00-00')",
        "CREATE VIEW w AS SELECT * FROM t");
    follow(assertFails(BadValueException.class, "SELECT " + what).actual());
    assertThat(rows("SELECT " + what)).containsExactly(what.startsWith("flag") ? "7" : "NULL");
  }

  @Test
  void aSettingAllowsAWrite() {
    tidb("CREATE TABLE t (v INT)");
    set("write.allow_spark_sql", false);
    assertFails(BadSettingException.class, "INSERT INTO t VALUES (1)")
        .contains("write.allow_spark_sql is false; set it to true");
    set("write.allow_spark_sql", true);
    sql("INSERT INTO t VALUES (1)");
    assertTable("t", "1");
  }

  @Test
  void aTableWithoutTiFlashIsReadFromTiKv() {
    tidb("CREATE TABLE t (v INT)", "INSERT INTO t VALUES (1)");
    set("isolation_read_engines", "tiflash");
    assertFails(BadSettingException.class, "SELECT * FROM t")
        .contains("add tikv to isolation_read_engines");
    set("isolation_read_engines", "tiflash,tikv");
    assertTable("t", "1");
  }

  @Test
  void theOtherColumnsAreRead() {
    tidb("CREATE TABLE t (v DOUBLE, g DOUBLE AS (exp(v)))", "INSERT INTO t (v) VALUES (0)");
    assertFails(UnsupportedException.class, "SELECT * FROM t").contains("its other columns");
    assertThat(rows("SELECT v FROM t")).containsExactly("0.0");
  }

  private void follow(String advice) {
    Matcher setting = Pattern.compile("; set (\\S+?)(?: to |=)(\\w+)").matcher(advice);
    assertThat(setting.find()).as(advice).isTrue();
    sql("SET " + setting.group(1) + " = " + setting.group(2));
  }
}
