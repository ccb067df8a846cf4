package dev.tidbspark.it.read;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.it.harness.Backend;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** One set of columns and awkward rows, under several arrangements of keys and partitions. */
final class AwkwardTable {
  static final int ROWS = 240;

  /** Which columns and constants may meet in a comparison. */
  enum Family {
    NUMBER,
    TEXT,
    BINARY,
    DATE,
    TIME,
    FLAG
  }

  /** The values are literals that TiDB and Spark both read, but for those of TIME. */
  record Column(String name, String type, Family family, List<String> values) {}

  record Shape(String name, String keys, String options) {}

  static final List<String> TEXTS =
      split(
          "''|' '|'a'|'A'|'a '|'a  '|'a\\t'|'a"
              + " b'|'a!'|'ab'|'aB'|'abc'|'abd'|'b'|'k1'|'k5'|'5%x'|'55x'"
              + "|'a_c'|'\\\\'|'ß'|'ss'|'é'|'e'|'春'|'春夏秋冬'|'😀'|'z'");
  private static final List<String> DATES =
      typed(
          "DATE",
          "1000-01-01|1582-10-10|1969-12-31|1970-01-01|2020-02-29|2020-12-31|2021-01-01|2021-03-14|9999-12-31");
  private static final List<String> INSTANTS =
      typed(
          "TIMESTAMP",
          "1970-01-02 00:00:01|2020-12-31 23:59:59.999999|2021-01-01 00:00:00|2021-03-14 02:30:00"
              + "|2021-03-14 03:15:00|2021-03-14 10:00:00|2021-11-07 01:30:00|2021-11-07 08:30:00.5"
              + "|2038-01-01 12:34:56");

  static final List<Column> COLUMNS =
      List.of(
          number("id", "INT NOT NULL", "0|1|17|100|239|240"),
          number(
              "ku",
              "BIGINT UNSIGNED NOT NULL",
              "0|5|9223372036854775807|9223372036854775808|18446744073709551615"),
          new Column("ks", "VARCHAR(8) NOT NULL", Family.TEXT, TEXTS),
          new Column("kc", "VARCHAR(8) COLLATE utf8mb4_general_ci NOT NULL", Family.TEXT, TEXTS),
          new Column("kd", "DATE NOT NULL", Family.DATE, DATES),
          number("km", "DECIMAL(5,2) NOT NULL", "-999.99|-0.01|0|0.5|6|999.99"),
          number("ti", "TINYINT", "-128|-1|0|1|2|127"),
          number("su", "SMALLINT UNSIGNED", "0|1|7|40000|65535"),
          number("i", "INT", "-2147483648|-7|-1|0|1|2|3|7|100|2147483647"),
          number("iu", "INT UNSIGNED", "0|1|3|2147483648|4294967295"),
          number("b", "BIGINT", "-9223372036854775807|-1|0|1|9007199254740993|9223372036854775807"),
          number("bu", "BIGINT UNSIGNED", "0|1|9223372036854775808|18446744073709551615"),
          number("f", "FLOAT", "-3e38|-1.5e0|0e0|0.1e0|1e0|16777216e0"),
          number("d", "DOUBLE", "-1.7e308|-1.5e0|0e0|1e-300|0.1e0|1e0|9007199254740992e0|1.7e308"),
          number("r", "DOUBLE", "-8.5e0|0e0|0.25e0|1e0|1024e0"),
          number("m", "DECIMAL(5,2)", "-999.99|-1.5|0|0.01|1|2.5|900|999.99"),
          number("w", "DECIMAL(15,2)", "-9999999999999.99|0|0.05|1|12345.67|9999999999999.99"),
          number(
              "x",
              "DECIMAL(38,6)",
              "-1.000001|0|1|1234567890123456789.5|9999999999999999999999999999.999999"),
          number("y", "YEAR", "1901|2000|2021|2155"),
          number("bits", "BIT(8)", "0|1|240|255"),
          new Column("flag", "BOOLEAN", Family.FLAG, split("true|false")),
          new Column("s", "VARCHAR(8)", Family.TEXT, TEXTS),
          new Column("c", "CHAR(8)", Family.TEXT, TEXTS),
          new Column("ci", "VARCHAR(8) COLLATE utf8mb4_unicode_ci", Family.TEXT, TEXTS),
          new Column("np", "VARCHAR(8) COLLATE utf8mb4_0900_bin", Family.TEXT, TEXTS),
          new Column("tx", "TEXT", Family.TEXT, TEXTS),
          new Column("e", "ENUM('z','ab','b','K5')", Family.TEXT, split("'z'|'ab'|'b'|'K5'")),
          new Column("st", "SET('b','a')", Family.TEXT, split("''|'a'|'b'|'b,a'")),
          new Column(
              "raw",
              "VARBINARY(4)",
              Family.BINARY,
              split("x''|x'00'|x'0000'|x'20'|x'7F'|x'80'|x'FF'|x'FFFF'")),
          new Column("dt", "DATE", Family.DATE, DATES),
          new Column("wall", "DATETIME(6)", Family.DATE, INSTANTS),
          new Column("ts", "TIMESTAMP(6) NULL", Family.DATE, INSTANTS),
          new Column(
              "tm",
              "TIME(3)",
              Family.TIME,
              split("'-838:59:59'|'-00:00:00.5'|'00:00:00'|'00:00:20'|'838:59:59'")));

  static final List<Shape> SHAPES =
      List.of(
          new Shape("plain", "", ""),
          new Shape(
              "indexed",
              "PRIMARY KEY (id) CLUSTERED, UNIQUE (ku), KEY (i, s), KEY (s(2)), KEY (c), KEY (ci),"
                  + " KEY (np), KEY (tx(3)), KEY (e), KEY (raw), KEY (m), KEY (bu), KEY (f), KEY"
                  + " (d), KEY (y), KEY (bits), KEY (flag, ti), KEY (dt), KEY (wall), KEY (ts), KEY"
                  + " (tm), KEY (ks), KEY (x)",
              ""),
          new Shape("unsigned_key", "PRIMARY KEY (ku) CLUSTERED, KEY (b), UNIQUE (s, id)", ""),
          new Shape(
              "text_key", "PRIMARY KEY (ks, km, id) CLUSTERED, KEY (i), KEY (s, ks), KEY (c)", ""),
          new Shape("cut_key", "PRIMARY KEY (kc(2), kd, id) CLUSTERED, KEY (ti), KEY (kc)", ""),
          new Shape("date_key", "PRIMARY KEY (kd, id) CLUSTERED, UNIQUE (ku)", ""),
          new Shape(
              "by_range",
              "KEY (m)",
              "PARTITION BY RANGE (i) (PARTITION p0 VALUES LESS THAN (0), PARTITION p1 VALUES LESS"
                  + " THAN (3), PARTITION p2 VALUES LESS THAN MAXVALUE)"),
          new Shape(
              "by_year",
              "KEY (dt)",
              "PARTITION BY RANGE (YEAR(dt)) (PARTITION p0 VALUES LESS THAN (1970), PARTITION p1"
                  + " VALUES LESS THAN (2021), PARTITION p2 VALUES LESS THAN MAXVALUE)"),
          new Shape(
              "by_text",
              "",
              "PARTITION BY RANGE COLUMNS (s) (PARTITION p0 VALUES LESS THAN ('a'), PARTITION p1"
                  + " VALUES LESS THAN ('ab'), PARTITION p2 VALUES LESS THAN (MAXVALUE))"),
          new Shape(
              "by_list",
              "",
              "PARTITION BY LIST (ti) (PARTITION p0 VALUES IN (-128, NULL), PARTITION p1 VALUES IN"
                  + " (-1, 0, 1), PARTITION p2 VALUES IN (2, 127))"),
          new Shape(
              "by_hash",
              "PRIMARY KEY (id) CLUSTERED, UNIQUE (ku) GLOBAL",
              "PARTITION BY HASH (id) PARTITIONS 3"),
          new Shape("by_key", "", "PARTITION BY KEY (kc) PARTITIONS 3"));

  private AwkwardTable() {}

  /** What an older TiDB lacks is replaced by the nearest that it has. */
  static String create(Shape shape, Backend backend) {
    String columns = COLUMNS.stream().map(c -> c.name + " " + c.type).collect(joining(", "));
    String sql =
        "CREATE TABLE %s (%s%s) %s"
            .formatted(
                shape.name, columns, shape.keys.isEmpty() ? "" : ", " + shape.keys, shape.options);
    if (!backend.isAtLeast(8, 4)) {
      sql = sql.replace("UNIQUE (ku) GLOBAL", "KEY (ku)");
    }
    if (!backend.isAtLeast(7, 4)) {
      sql = sql.replace("utf8mb4_0900_bin", "utf8mb4_bin").replace("BY KEY (kc)", "BY HASH (ti)");
    }
    return sql;
  }

  /** The same rows each time. Only TiDB can store the dates that no calendar has. */
  static String values(boolean forTiDB, boolean impossibleDates) {
    Random random = new Random(7);
    return IntStream.range(0, ROWS)
        .mapToObj(id -> row(id, random, forTiDB, impossibleDates))
        .collect(joining(", "));
  }

  static String interval(String time) {
    return "INTERVAL " + time + " HOUR TO SECOND";
  }

  private static String row(int id, Random random, boolean forTiDB, boolean impossibleDates) {
    List<String> values = new ArrayList<>();
    for (Column column : COLUMNS) {
      String value = column.values.get(random.nextInt(column.values.size()));
      if (column.name.equals("id") || (column.name.equals("ku") && id >= column.values.size())) {
        value = Integer.toString(column.name.equals("id") ? id : id + 100);
      } else if (column.name.equals("ku")) {
        value = column.values.get(id);
      } else if (random.nextInt(8) == 0 && !column.type.endsWith("NOT NULL")) {
        value = "NULL";
      } else if (column.family == Family.TIME && !forTiDB) {
        value = "CAST(" + interval(value) + " AS INTERVAL DAY TO SECOND)";
      } else if (impossibleDates && column.type.startsWith("DATE") && id % 7 == 0) {
        value =
            split("'0000-00-00'|'2021-00-05'|'2021-03-00'|'2021-02-29'|'2020-04-31'").get(id % 5);
      }
      values.add(value);
    }
    return "(" + String.join(", ", values) + ")";
  }

  private static Column number(String name, String type, String values) {
    return new Column(name, type, Family.NUMBER, split(values));
  }

  private static List<String> typed(String type, String values) {
    return split(values).stream().map(value -> type + " '" + value + "'").toList();
  }

  static List<String> split(String values) {
    return List.of(values.split("\\|", -1));
  }
}
