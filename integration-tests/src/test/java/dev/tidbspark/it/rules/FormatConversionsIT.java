package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** format("tidb") converts each of Spark's types by TiDB's rules, and SQL by Spark's. */
class FormatConversionsIT extends WritingSuite {
  /** A column's type, a value in Spark's SQL, and how the column then reads. */
  private record Cell(String type, String value, String expected) {}

  private final List<Cell> cells = new ArrayList<>();

  @Test
  void everyConversionThatTiSparkPromisedAndTiDBHas() {
    spark.conf().set("spark.sql.session.timeZone", "Asia/Shanghai");
    String texts = "CHAR(30);VARCHAR(30);TINYTEXT;TEXT;MEDIUMTEXT;LONGTEXT";
    String blobs = "VARBINARY(9);TINYBLOB;BLOB;MEDIUMBLOB;LONGBLOB";
    String integers = "TINYINT;SMALLINT;MEDIUMINT;INT;BIGINT";
    for (String one : List.of("true", "1Y", "1S", "1", "1L", "'1'")) {
      add(integers + ";" + texts, one, "1");
      add("FLOAT;DOUBLE;DECIMAL(3,1)", one, "1.0");
      add("BOOLEAN", one, "true");
      add("BIT(8)", one, one.equals("'1'") ? "49" : "1");
      add("ENUM('a','b')", one, "a");
      add(blobs, one, "0x31");
      add("BINARY(2)", one, "0x3100");
    }
    for (String half : List.of("2.5F", "2.5D")) {
      add(integers + ";BIT(8)", half, "2");
      add("FLOAT;DOUBLE;DECIMAL(3,1)", half, "2.5");
      add("ENUM('a','b')", half, "b");
    }
    add("BIT(8)", "X'31'", "49");
    add("BOOLEAN", "0.6F", "true");
    add("BOOLEAN", "0.4D", "false");
    add("INT;DECIMAL(3,0)", "2.5BD", "3");
    add("INT", "' 2.5 '", "3");
    add("DOUBLE;VARCHAR(9)", "0.1F", "0.1");
    add(texts, "2.50BD", "2.50");
    add("DOUBLE", "DATE '2021-03-05'", "2.0210305E7");
    add("FLOAT", "DATE '2021-03-05'", "2.0210304E7");
    add(texts + ";DATE", "DATE '2021-03-05'", "2021-03-05");
    add("DATE", "20210305L", "2021-03-05");
    add("DATETIME;TIMESTAMP NULL", "DATE '2021-03-05'", "2021-03-05 00:00:00");
    add("DATETIME;TIMESTAMP NULL", "'2021/3/5 1:02:03.5'", "2021-03-05 01:02:04");
    String moment = "TIMESTAMP '2021-03-05 01:02:03.5'";
    add("DATE", moment, "2021-03-05");
    add("DATETIME;TIMESTAMP NULL", moment, "2021-03-05 01:02:04");
    add(texts, moment, "2021-03-05 01:02:03.5");
    add("YEAR", "'21'", "2021");
    add("SET('a','b')", "'b,a'", "a,b");
    add("JSON", "'{\"b\":1,\"a\":2}'", "{\"a\": 2, \"b\": 1}");
    add("TIME", "102030", "PT10H20M30S");
    if (backend.isAtLeast(8, 4)) {
      add("VECTOR(2)", "array(1D, 0.5D)", "[1.0,0.5]");
    }
    add("INT", "NULL", "NULL");

    StringJoiner columns = new StringJoiner(", ");
    StringJoiner values = new StringJoiner(", ");
    for (int i = 0; i < cells.size(); i++) {
      columns.add("c" + i + " " + cells.get(i).type());
      values.add(cells.get(i).value() + " c" + i);
    }
    tidb("CREATE TABLE t (" + columns + ")");
    append("t", "SELECT " + values);
    String[] read = rows("SELECT * FROM t").get(0).split("\\|", -1);
    assertThat(
            IntStream.range(0, cells.size())
                .mapToObj(i -> new Cell(cells.get(i).type(), cells.get(i).value(), read[i])))
        .containsExactlyElementsOf(cells);
    assertTiDBAgrees("t");
  }

  @Test
  void sqlCastsBySparksRules() {
    tidb("CREATE TABLE t (a INT)");
    sql("INSERT INTO t VALUES (2.5BD)");
    assertTable("t", "2");
  }

  @Test
  void aLongIsNanosecondsForATimeUnderTiSparksMapping() {
    set("type_mapping", "tispark");
    tidb("CREATE TABLE t (a TIME(1))");
    append("t", "SELECT 1500000000L a");
    set("type_mapping", "exact");
    assertTable("t", "PT1.5S");
  }

  private void add(String types, String value, String expected) {
    for (String type : types.split(";", -1)) {
      cells.add(new Cell(type, value, expected));
    }
  }
}
