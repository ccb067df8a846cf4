package dev.tidbspark.it.rules;

import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.stream.Collectors;

/** A table of many types, and rows of values near the edges of each. */
final class AwkwardRows {
  static final ZoneId ZONE = ZoneId.of("America/New_York");

  private static final String TEXTS =
      "''|'a'|'A '|'b'|' ab"
          + " '|'é'|'Straße'|'12'|'-7'|'2.5'|'a,b,,c'|'春夏😀'|'x%_y'|'2021-03-05'|'it''s'|'a\\\\b'";
  private static final String MOMENTS =
      "'2021-03-14 01:59:59.9996'|'2021-11-07 01:30:00.25'|'2020-02-29"
          + " 23:59:59.5'|'2021-01-31'|'2000-01-01 12:00:00.123456'|'2024-12-30"
          + " 00:00:01'|'1999-12-31 13:05:09'|'2023-01-01'";

  /** Each column's definition, then its values. */
  private static final List<String> COLUMNS =
      List.of(
          "i INT|0|1|-1|2|3|7|-7|32|100|2147483647|-2147483648",
          "k TINYINT|0|1|2|3|-2|5|16",
          "b BIGINT|0|1|-3|10|9007199254740993|9223372036854775807|-9223372036854775808",
          "u BIGINT UNSIGNED|0|1|5|12|9223372036854775808|18446744073709551615",
          "ui INT UNSIGNED|0|1|9|4294967295",
          "d DECIMAL(10,2)|0|1|-1.5|2.5|0.05|3.33|-0.45|12.8|99999999.99",
          "w DECIMAL(30,10)|0|1|-0.0000000005|3.1415926535|12345678901234567890.5",
          "p DECIMAL(3,3)|0|0.125|-0.999|0.5",
          "f DOUBLE|0|1|-1.5|2.5|0.1|1e-7|1e15|123456.789|1e300",
          "fl FLOAT|0|0.1|-2.5|16777217",
          "s VARCHAR(20)|" + TEXTS,
          "ci VARCHAR(20) COLLATE utf8mb4_general_ci|" + TEXTS,
          "uc CHAR(12) COLLATE utf8mb4_unicode_ci|" + TEXTS,
          "vb VARBINARY(20)|x'ff00'|" + TEXTS,
          "bn BINARY(3)|''|'a'|'a  '|x'ff'",
          "e ENUM('b','a','12')|1|2|3",
          "st SET('b','a')|0|1|3",
          "y YEAR|0|1901|2021|2155",
          "bt BIT(9)|0|1|32|257",
          "dt DATE|'0001-01-01'|'1582-10-10'|'2020-02-29'|'2021-01-03'|'2021-01-31'|'2024-12-30'|'9999-12-31'",
          "dm DATETIME|'2021-03-14 02:30:00'|'1960-06-01 08:00:00'|" + MOMENTS,
          "d6 DATETIME(6)|'2021-03-14 02:30:00.5'|" + MOMENTS,
          "ts TIMESTAMP NULL|" + MOMENTS,
          "t3 TIMESTAMP(3) NULL|" + MOMENTS,
          "tm TIME(2)|'00:00:00'|'-01:02:03.5'|'838:59:59'|'12:30:45.67'|'-00:00:00.25'",
          "j JSON|'{\"a\": 1, \"b\": \"x\", \"c\": [1, 2.5, {\"d\": null}]}'|'{\"a\": \"12\","
              + " \"b\": \"é\\\\n"
              + "<\"}'|'{\"a\": 2.5, \"b\": true, \"c\": []}'|'[3, \"2021-03-05\","
              + " [1]]'|'null'|'7'|'\"x\"'|'{\"a\": -4, \"b\": \"2021-03-05 10:00:00.7\", \"c\":"
              + " {\"d\": 1e20}}'");

  private AwkwardRows() {}

  /** An INT {@code id} comes first. */
  static String definitions() {
    return COLUMNS.stream()
        .map(column -> column.substring(0, column.indexOf('|')))
        .collect(Collectors.joining(", ", "id INT, ", ""));
  }

  static String names() {
    return COLUMNS.stream()
        .map(column -> column.substring(0, column.indexOf(' ')))
        .collect(Collectors.joining(", ", "id, ", ""));
  }

  /** Tuples for VALUES, with ids from 0. */
  static List<String> tuples(Random random, int count) {
    List<String> tuples = new ArrayList<>();
    for (int id = 0; id < count; id++) {
      StringJoiner tuple = new StringJoiner(", ", "(", ")").add("" + id);
      for (String column : COLUMNS) {
        String[] values = column.split("\\|", -1);
        tuple.add(random.nextInt(12) == 0 ? "NULL" : values[1 + random.nextInt(values.length - 1)]);
      }
      tuples.add(tuple.toString());
    }
    return tuples;
  }

  /** Makes the table {@code base} of these rows, and gives them as TiDB stored them. */
  static Map<Integer, Oracle.StoredRow> store(Oracle oracle, List<String> tuples) {
    oracle.execute(
        "SET time_zone = '" + ZONE + "'",
        "CREATE TABLE base (" + definitions() + ")",
        "INSERT INTO base VALUES " + String.join(", ", tuples));
    return oracle.stored(oracle.table("base"));
  }

  /** Inserts each row by itself, and gives TiDB's error for those it refused. */
  static Map<Integer, String> insertEach(Oracle oracle, String table, List<String> tuples) {
    Map<Integer, String> refusals = new HashMap<>();
    oracle.execute("BEGIN");
    for (int id = 0; id < tuples.size(); id++) {
      refusals.put(
          id,
          oracle.refusal("INSERT INTO " + table + " (" + names() + ") VALUES " + tuples.get(id)));
    }
    oracle.execute("COMMIT");
    return refusals;
  }
}
