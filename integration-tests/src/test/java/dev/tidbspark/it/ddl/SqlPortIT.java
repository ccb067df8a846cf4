package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Saboteur;
import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What depends on a server's configuration, and so needs a cluster of its own. */
class SqlPortIT extends EmbeddedSuite {
  @BeforeEach
  void connect() {
    useSqlPort();
  }

  @ParameterizedTest
  @ValueSource(strings = {"NO_BACKSLASH_ESCAPES", "ANSI_QUOTES", ""})
  void textStaysTextUnderAnyDefaultMode(String mode) {
    tidb("SET GLOBAL sql_mode = '" + mode + "'");
    sql("CREATE TABLE t (a INT COMMENT 'a\\\\n \\' \" \\\\')");
    assertThat(spark.table("t").schema().apply("a").getComment().get()).isEqualTo("a\\n ' \" \\");
  }

  @Test
  void aTableLockThatTiDBIgnoresFailsTheWrite() {
    tidb("CREATE TABLE t (a INT)");
    set("useTableLock", true);
    assertFails(BadSettingException.class, "INSERT INTO t VALUES (1)")
        .contains("enable-table-lock", "set useTableLock to false", "Nothing was written");
    assertTable("t");
  }

  @Test
  void statisticsFollowAWrite() {
    tidb("CREATE TABLE t (a INT)");
    set("enableUpdateTableStatistics", true);
    sql("INSERT INTO t VALUES (1), (2), (3)");
    sql("DELETE FROM t WHERE a = 1");
    assertThat(rows("SELECT count, modify_count FROM mysql.stats_meta")).containsExactly("2|4");
  }

  @Test
  void aDdlWhoseReplyIsLostHasAnUnknownOutcome() throws IOException {
    try (Saboteur relay = new Saboteur(backend, "CREATE TABLE", Saboteur.Harm.LOSE_REPLY)) {
      set("tidb.port", relay.port());
      assertFails(OutcomeUnknownException.class, "CREATE TABLE t (a INT)")
          .contains("ADMIN SHOW DDL JOBS");
    }
    assertTable("t");
  }
}
