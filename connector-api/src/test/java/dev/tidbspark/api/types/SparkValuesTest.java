package dev.tidbspark.api.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import java.time.ZoneId;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.unsafe.types.UTF8String;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** In New York, with TiSpark's types. A TIMESTAMP is shown in UTC. */
class SparkValuesTest {
  private static final Settings SETTINGS =
      Settings.of(Map.of("type_mapping", "tispark")).withSessionZone(ZoneId.of("America/New_York"));

  @ParameterizedTest
  @CsvSource({
    "DATE, 0, 31/01/24",
    "DATE, 0, ' 1.2.3'",
    "DATE, 0, 310124",
    "DATE, 0, 01/02/2024",
    "DATETIME, 0, 24-01-31 10:20:30",
    "DATETIME, 0, 202401021030",
    "TIMESTAMP, 0, 24-01-31T10:20:30Z",
    "TIME, 0, 1030",
    "TIME, 0, 10.30",
    "TIME, 0, 10:20.5",
    "TIME, 0, 202401021030",
    "TIME, 0, 103000",
    "YEAR, 0, 0"
  })
  void ambiguousTextIsRefused(ColumnType kind, int length, String text) {
    assertThatThrownBy(() -> store(kind, length, DataTypes.StringType, UTF8String.fromString(text)))
        .isInstanceOf(UnfitValueException.class)
        .hasMessageContainingAll(text, "ambiguous");
  }

  @ParameterizedTest
  @CsvSource({"DATE, 310124", "DATE, 20105", "DATETIME, 1012235959", "TIMESTAMP, 202401021030"})
  void aNumberWithAShortYearIsRefused(ColumnType kind, long number) {
    assertThatThrownBy(() -> store(kind, 0, DataTypes.LongType, number))
        .isInstanceOf(UnfitValueException.class)
        .hasMessageContaining("ambiguous");
  }

  @ParameterizedTest
  @CsvSource(
      quoteCharacter = '"',
      value = {
        "DATE, 0, 0031/01/24, 0031-01-24",
        "DATE, 0, 20240131, 2024-01-31",
        "DATETIME, 0, 20240131102030, 2024-01-31 10:20:30",
        "DATETIME, 0, 2021-11-07 01:30:00, 2021-11-07 01:30:00",
        "DATETIME, 0, 1500-01-01T00:00:00.000-04:56, 1500-01-01 00:00:00",
        "TIMESTAMP, 0, 2021-11-07 01:30:00, 2021-11-07 05:30:00",
        "TIMESTAMP, 0, 2021-11-07 02:00:00, 2021-11-07 07:00:00",
        "TIMESTAMP, 0, 2021-11-07T01:30:00.000-04:00, 2021-11-07 05:30:00",
        "TIMESTAMP, 0, 2021-11-07T01:30:00.000-05:00, 2021-11-07 06:30:00",
        "TIMESTAMP, 0, 2021-11-07T06:30:00Z, 2021-11-07 06:30:00",
        "TIME, 0, 10:20, 10:20:00",
        "TIME, 0, 102030, 10:20:30",
        "TIME, 0, 0, 00:00:00",
        "TIME, 0, 5000000000, 00:00:05",
        "TIME, 0, INTERVAL '-1 02:03:04' DAY TO SECOND, -26:03:04",
        "TINYINT, 1, TRUE, 1",
        "BIT, 1, false, 0",
        "BIT, 1, 1, 1",
        "BIT, 5, 20, 20",
        "BIT, 8, 5, 53",
        "BIT, 8, a, 97",
        "YEAR, 0, 00, 2000"
      })
  void textWithOneMeaningIsStored(ColumnType kind, int length, String text, String stored) {
    assertThat(store(kind, length, DataTypes.StringType, UTF8String.fromString(text)))
        .isEqualTo(stored);
  }

  private static String store(ColumnType kind, int length, DataType given, Object value) {
    ColumnInfo column = ColumnInfo.of(1, "c", 0, FieldType.of(kind, 0, length, 0));
    Datum stored =
        SparkValues.reader(given, column, SETTINGS)
            .read(new GenericInternalRow(new Object[] {value}), 0);
    return DatumText.print(stored, column.type());
  }
}
