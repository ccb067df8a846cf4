package dev.tidbspark.it.write;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import java.util.HexFormat;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Text stays text, and values stay as they are, on each of the ways by which rows reach TiDB. */
class SqlWriteValuesIT extends SqlWriteSuite {
  private static final String AWKWARD = "'\"\\\t\n\r\0\\N{d '1'}?%_`;-- /*中";

  private static String hex(String text) {
    return HexFormat.of().withUpperCase().formatHex(text.getBytes(UTF_8));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void everyByteArrivesUnderAnyModeOfTheServer(boolean staged) {
    tidb(
        "CREATE TABLE `t``'` (k VARBINARY(3) PRIMARY KEY, `a'``\\` VARCHAR(40), g VARCHAR(40) CHARSET gbk,"
            + " l VARCHAR(40) CHARSET latin1, j JSON, n VARCHAR(4), e VARCHAR(4))");
    stage(staged);
    String mode = tidb.rows("SELECT @@global.sql_mode").get(0);
    tidb("SET GLOBAL sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI_QUOTES,PIPES_AS_CONCAT'");
    String text = "string(x'" + hex(AWKWARD) + "')";
    try {
      sql(
          "INSERT INTO `t``'` SELECT unhex(concat(lpad(hex(id), 2, '0'), '5c', lpad(hex(id), 2, '0'))), %1$s, %1$s, %1$s,"
                  .formatted(text)
              + " to_json(array(%s)), 'NULL', '' FROM range(256)".formatted(text));
      sql(
          "UPDATE `t``'` SET `a'``\\` = concat(g, hex(k)), g = concat(g, length(hex(k)), hex(k)), k = concat(x'27', substr(k, 2))");
    } finally {
      tidb("SET GLOBAL sql_mode = '" + mode + "'");
    }

    assertThat(
            tidb.rows(
                "SELECT HEX(k), HEX(`a'``\\`), HEX(CONVERT(g USING utf8mb4)), HEX(l), HEX(j->>'$[0]'), n IS NULL, e = '' FROM `t``'` ORDER BY k"))
        .isEqualTo(
            IntStream.range(0, 256)
                .mapToObj(
                    id -> {
                      String key = "%02X5C%02X".formatted(id, id);
                      return String.join(
                          "|",
                          "27" + key.substring(2),
                          hex(AWKWARD + key),
                          hex(AWKWARD + 6 + key),
                          hex(AWKWARD),
                          hex(AWKWARD),
                          "0",
                          "1");
                    })
                .toList());
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void valuesThatTextCouldBlurStayExact(boolean staged) {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, d DOUBLE, f FLOAT, e ENUM('2', '1'), y YEAR, j JSON, ts TIMESTAMP NULL, at DATETIME DEFAULT CURRENT_TIMESTAMP)");
    stage(staged);
    spark.conf().set("spark.sql.session.timeZone", "America/New_York");

    sql("SELECT id, double('4.9E-324') d, float('3.4028235E38') f, '1' e, 0 y, '[1.0, 1]' j,"
            + " timestamp_seconds(1636263000 + 3600 * id) ts FROM range(2)")
        .write()
        .format("tidb")
        .option("database", db)
        .option("table", "t")
        .mode("append")
        .save();
    sql("UPDATE t SET id = id + 10");

    assertThat(
            tidb.rows(
                "SELECT id, d = 5E-324, CAST(f AS DOUBLE) = 3.4028234663852886E38, e, y + 0, JSON_TYPE(j->'$[0]'), UNIX_TIMESTAMP(ts), ABS(TIMESTAMPDIFF(MINUTE, at, CONVERT_TZ(NOW(), 'UTC', 'America/New_York'))) < 20 FROM t ORDER BY id"))
        .containsExactly("10|1|1|1|0|DOUBLE|1636263000|1", "11|1|1|1|0|DOUBLE|1636266600|1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      quoteCharacter = '"',
      value = {
        "INT(1); (-12345), (7)",
        "VARCHAR(2) COLLATE utf8mb4_general_ci; ('中中'), ('中文')",
        "VARCHAR(2) CHARSET gbk; ('中中'), ('中文')",
        "FLOAT; (0.1), (1E30)",
        "DECIMAL(30, 10); (12345678901234567890.0000000001), (12345678901234567890.0000000002)",
        "TIMESTAMP(3); ('2021-11-07 05:30:00.001'), ('2021-11-07 06:30:00.001')",
        "TIME(1); ('-838:00:00.5'), ('00:00:01')",
        "BIT(64); (18446744073709551615), (0)",
        "ENUM('2', '1'); ('1'), ('2')",
        "YEAR; (0), (2000)"
      })
  void aRowIsFoundByAKeyOfAnyType(String type, String keys) {
    tidb(
        "CREATE TABLE t (k " + type + ", z INT DEFAULT 1, v INT DEFAULT 0, PRIMARY KEY (k, z))",
        "INSERT INTO t (k) VALUES " + keys);
    spark.conf().set("spark.sql.session.timeZone", "America/New_York");

    sql("UPDATE t SET v = v + 1");

    assertThat(tidb.rows("SELECT v FROM t")).containsExactly("1", "1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void tiDBComputesTheColumnsThatOnlyItCan(boolean staged) {
    String columns =
        " (id INT PRIMARY KEY, s VARCHAR(9), g VARCHAR(9) AS (REGEXP_REPLACE(s, 'a+', '-')) STORED)";
    tidb("CREATE TABLE t" + columns, "CREATE TABLE copy" + columns);
    stage(staged);

    sql("INSERT INTO t VALUES (1, 'baab', NULL)");
    sql("INSERT INTO copy SELECT * FROM t");
    sql("UPDATE copy SET s = 'caa'");

    assertThat(stored("t")).containsExactly("1|baab|b-b");
    assertThat(stored("copy")).containsExactly("1|caa|c-");
    assertFails(BadValueException.class, "UPDATE t SET g = 'x'").contains("generated");
  }

  @Test
  void anUpsertsGeneratedIdDoesNotReplaceAStoredRow() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, v INT)",
        "INSERT INTO t VALUES (1, 1)",
        "ALTER TABLE t FORCE AUTO_INCREMENT = 1");
    set("replace", true);

    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (NULL, 2)")
        .contains("counter is behind");

    assertThat(stored("t")).containsExactly("1|1");
  }

  @Test
  void everyMemberOfAWideSetCounts() {
    String members =
        IntStream.rangeClosed(1, 64).mapToObj(i -> "'m" + i + "'").collect(joining(", "));
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, s SET(" + members + "))",
        "INSERT INTO t VALUES (1, 'm1,m64'), (2, 'm2,m64'), (3, 'm3,m64')");

    sql("UPDATE t SET s = if(id = 3, 'm64', s), id = if(id = 3, 3, 3 - id)");

    assertThat(stored("t")).containsExactly("1|m2,m64", "2|m1,m64", "3|m64");
  }

  @Test
  void stagedRowsDoNotDependOnTheServersAutocommit() {
    tidb("CREATE TABLE t (id INT)", "SET GLOBAL autocommit = 0");
    stage(true);
    try {
      sql("INSERT INTO t VALUES (1)");
    } finally {
      tidb("SET GLOBAL autocommit = 1");
    }
    assertThat(stored("t")).containsExactly("1");
  }
}
