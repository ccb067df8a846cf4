package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.EmbeddedSuite;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Has a cluster of its own, because it changes a global variable. */
class SqlModeIT extends EmbeddedSuite {
  @ParameterizedTest
  @ValueSource(strings = {"NO_BACKSLASH_ESCAPES", "ANSI_QUOTES", ""})
  void textStaysTextUnderAnyDefaultMode(String mode) {
    useSqlPort();
    tidb("SET GLOBAL sql_mode = '" + mode + "'");
    sql("CREATE TABLE t (a INT COMMENT 'a\\\\n \\' \" \\\\')");
    assertThat(spark.table("t").schema().apply("a").getComment().get()).isEqualTo("a\\n ' \" \\");
  }
}
