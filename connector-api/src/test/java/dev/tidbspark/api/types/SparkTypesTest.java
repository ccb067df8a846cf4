package dev.tidbspark.api.types;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SparkTypesTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "TINYINT|false|4|0|tinyint|bigint",
        "TINYINT|true|3|0|smallint|bigint",
        "TINYINT|false|1|0|boolean|boolean",
        "SMALLINT|false|6|0|smallint|bigint",
        "SMALLINT|true|5|0|int|bigint",
        "MEDIUMINT|true|8|0|int|bigint",
        "INT|false|11|0|int|bigint",
        "INT|true|10|0|bigint|bigint",
        "BIGINT|false|20|0|bigint|bigint",
        "BIGINT|true|20|0|decimal(20,0)|decimal(20,0)",
        "BIT|true|1|0|boolean|bigint",
        "BIT|true|63|0|bigint|bigint",
        "BIT|true|64|0|decimal(20,0)|bigint",
        "FLOAT|false|12|-1|float|float",
        "DOUBLE|false|22|-1|double|double",
        "DECIMAL|false|38|4|decimal(38,4)|decimal(38,4)",
        "DECIMAL|false|65|30|string|decimal(38,30)",
        "DATE|false|10|0|date|date",
        "DATETIME|false|19|0|timestamp_ntz|timestamp",
        "TIMESTAMP|false|19|0|timestamp|timestamp",
        "TIME|false|10|0|interval day to second|bigint",
        "YEAR|true|4|0|int|bigint",
        "BLOB|false|65535|0|binary|binary",
        "ENUM|false|1|0|string|string",
        "JSON|false|1|0|string|string",
        "VECTOR|false|3|0|array<float>|array<float>"
      })
  void typesUnderEachMapping(
      ColumnType kind, boolean unsigned, int length, int scale, String exact, String tiSpark) {
    FieldType type = FieldType.of(kind, unsigned ? FieldType.UNSIGNED : 0, length, scale);

    assertThat(sparkType(type, Map.of())).isEqualTo(exact);
    assertThat(sparkType(type, Map.of("type_mapping", "tispark"))).isEqualTo(tiSpark);
  }

  @Test
  void tinyIntOneCanBeANumber() {
    FieldType type = FieldType.of(ColumnType.TINYINT, 0, 1, 0);

    assertThat(sparkType(type, Map.of("tinyInt1isBit", "false"))).isEqualTo("tinyint");
  }

  private static String sparkType(FieldType type, Map<String, String> options) {
    return SparkTypes.of(ColumnInfo.of(1, "c", 0, type), Settings.of(options)).simpleString();
  }
}
