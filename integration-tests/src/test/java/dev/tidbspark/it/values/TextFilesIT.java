package dev.tidbspark.it.values;

import static org.apache.spark.sql.functions.expr;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What is read, and saved by Spark as CSV or JSON, loads back through format("tidb"). */
class TextFilesIT extends ConnectorSuite {
  /** A type and two values in Spark's SQL. */
  private static final String COLUMNS =
      """
      BOOLEAN; true; false
      TINYINT; -128; 127
      SMALLINT UNSIGNED; 0; 65535
      MEDIUMINT; -8388608; 1
      INT UNSIGNED; 4294967295; 0
      BIGINT; -9223372036854775808; 9223372036854775807
      BIGINT UNSIGNED; 18446744073709551615; 0
      BIT(1); true; false
      BIT(5); 5; 31
      BIT(64); 9223372036854775807; 100000000
      FLOAT; 3.4028234663852886E38D; 7.038530691851209E-26D
      FLOAT(7,2); 99999.99; -0.1
      DOUBLE; 4.9E-324D; -1.7976931348623157E308D
      DECIMAL(38,30); 0; 0.000000000000000000000000000001
      DECIMAL(65,2); '-123456789012345678901234567890123456.01'; 0
      DATE; DATE '0001-01-01'; DATE '9999-12-31'
      DATETIME(6); '1500-03-01 00:00:00'; '9999-12-31 23:59:59.999999'
      TIMESTAMP(6) NULL; TIMESTAMP '2021-11-07 05:30:00Z'; TIMESTAMP '2021-11-07 06:30:00.000001Z'
      TIME(6); '-838:59:59'; '00:00:01.500001'
      YEAR; 1901; 2155
      CHAR(4); 'true'; 'é😀'
      TEXT; ' a,"b" '; '31/01/24'
      ENUM('2','1'); '1'; '2'
      SET('a','b'); 'a,b'; 'b'
      JSON; '{"a": [1, "é"]}'; 'true'
      VARBINARY(4); X'CAFE'; X'00'
      """;

  /** BIT(64), which would take a string for its bytes. */
  private static final String WIDE_BIT = "c9";

  /** Spark's defaults cut times to milliseconds and trim strings. */
  private static final Map<String, String> EXACT =
      Map.of(
          "header", "true",
          "timestampFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXXXX",
          "timestampNTZFormat", "yyyy-MM-dd'T'HH:mm:ss.SSSSSS",
          "ignoreLeadingWhiteSpace", "false",
          "ignoreTrailingWhiteSpace", "false");

  @ParameterizedTest
  @ValueSource(strings = {"exact", "tispark"})
  void everyTypeLoadsBack(String typeMapping, @TempDir Path folder) {
    spark.conf().set("spark.sql.session.timeZone", "America/New_York");
    List<String> columns = new ArrayList<>(COLUMNS.lines().toList());
    String binary = "c" + (columns.size() - 1);
    if (backend.isAtLeast(8, 4)) {
      columns.add("VECTOR; array(1E-10F, -2.5F); array(0F)");
    }
    String vector = "c" + COLUMNS.lines().count();
    StringJoiner types = new StringJoiner(", ", " (", ")");
    StringJoiner first = new StringJoiner(", ", "SELECT ", "");
    StringJoiner second = new StringJoiner(", ", "SELECT ", "");
    for (int i = 0; i < columns.size(); i++) {
      String[] parts = columns.get(i).split("; ", -1);
      types.add("c" + i + " " + parts[0]);
      first.add(parts[1] + " c" + i);
      second.add(parts[2] + " c" + i);
    }
    tidb("CREATE TABLE t" + types, "CREATE TABLE back" + types);
    append(sql(first.toString()), "t");
    append(sql(second.toString()), "t");
    append(sql("SELECT NULL c0"), "t");
    set("type_mapping", typeMapping);
    Dataset<Row> table = spark.table("t");
    List<String> expected = Rows.of(table);

    String json = folder.resolve("json").toString();
    table.write().options(EXACT).json(json);
    assertLoadsAs(spark.read().schema(table.schema()).json(json), expected);
    StructType asText = new StructType();
    for (StructField field :
        spark.read().option("primitivesAsString", true).json(json).schema().fields()) {
      // Spark makes a string of a JSON number by way of a double, which has too few digits.
      StructField own = table.schema().apply(field.name());
      asText = asText.add(own.dataType() instanceof DecimalType ? own : field);
    }
    Dataset<Row> strings = spark.read().schema(asText).json(json);
    assertLoadsAs(strings.withColumn(binary, expr("unbase64(" + binary + ")")), expected);

    // CSV has neither bytes nor arrays.
    Dataset<Row> flat = table.withColumn(binary, expr("hex(" + binary + ")"));
    if (backend.isAtLeast(8, 4)) {
      flat = flat.withColumn(vector, expr("string(" + vector + ")"));
    }
    String csv = folder.resolve("csv").toString();
    flat.write().options(EXACT).csv(csv);
    strings = spark.read().option("header", true).csv(csv);
    assertLoadsAs(strings.withColumn(binary, expr("unhex(" + binary + ")")), expected);
  }

  private void assertLoadsAs(Dataset<Row> file, List<String> expected) {
    tidb("TRUNCATE TABLE back");
    append(file.withColumn(WIDE_BIT, expr("CAST(" + WIDE_BIT + " AS DECIMAL(20,0))")), "back");
    assertThat(rows("SELECT * FROM back")).hasSize(3).containsExactlyInAnyOrderElementsOf(expected);
  }

  private void append(Dataset<Row> rows, String table) {
    rows.coalesce(1)
        .write()
        .format("tidb")
        .option("database", db)
        .option("table", table)
        .mode("append")
        .save();
  }
}
