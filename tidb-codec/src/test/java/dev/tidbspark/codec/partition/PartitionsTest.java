package dev.tidbspark.codec.partition;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.expression.Literals;
import dev.tidbspark.codec.insert.Tables;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class PartitionsTest {
  static List<Recordings.Table> partitioned() {
    return Recordings.tables().stream()
        .filter(table -> table.info().partition() != null && !table.records().isEmpty())
        // A row that was written as -0.0 reads as 0.0, which KEY places elsewhere.
        .filter(table -> !table.info().name().equals("t_double"))
        .toList();
  }

  @ParameterizedTest
  @MethodSource("partitioned")
  void recordedRowsArePlacedWhereTiDBPutThem(Recordings.Table table) {
    Partitioner partitioner = Partitioner.of(table.info(), Environment.reading(table.zone(), true));
    assertThat(Tables.rows(table).stream().map(partitioner::physicalId).toList())
        .isEqualTo(table.records().stream().map(pair -> TableKeys.physicalId(pair.key())).toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"0xff00", "_binary 0xff00", "x'ff00'"})
  void aBinaryBoundIsReadAsEachReleaseSpellsIt(String bound) {
    assertThat(Literals.parse(bound)).isEqualTo(new Datum.Bytes(new byte[] {-1, 0}));
  }

  @Test
  void keyPlacesDoublesByTheirTextWithTheSignOfZero() {
    Recordings.Table table = Recordings.table("partition_key_text_forms.t_double");
    Partitioner partitioner = Partitioner.of(table.info(), Environment.reading(table.zone(), true));
    assertThat(
            Stream.of(0.0, -0.0, 0.1, -2.0, 1e20, 1e-7, 1.5e300)
                .map(value -> partitioner.physicalId(new Datum[] {new Datum.Real(value)})))
        .containsExactlyInAnyOrderElementsOf(
            table.records().stream().map(pair -> TableKeys.physicalId(pair.key())).toList());
  }

  /** Every range between two recorded values, open or closed, must find the rows inside it. */
  @ParameterizedTest
  @MethodSource("partitioned")
  void pruningNeverLosesARecordedRow(Recordings.Table table) {
    PartitionPruner pruner = PartitionPruner.of(table.info(), true);
    List<Datum[]> rows = Tables.rows(table);
    for (int offset : pruner.columns()) {
      FieldType type = table.info().columns().get(offset).type();
      Comparator<Datum> order =
          Comparator.comparing(
              value -> KeyDatums.encode(value, type, true), Arrays::compareUnsigned);
      List<Datum> ends = new ArrayList<>(Collections.singleton(null));
      rows.stream().map(row -> row[offset]).filter(value -> value != Datum.NULL).forEach(ends::add);
      for (int i = 0; i < rows.size(); i++) {
        Datum value = rows.get(i)[offset];
        List<ValueSet> sets = new ArrayList<>();
        if (value == Datum.NULL) {
          sets.add(new ValueSet(List.of(), true));
        } else {
          for (Datum low : ends) {
            for (Datum high : ends) {
              int above = low == null ? 1 : order.compare(value, low);
              int below = high == null ? 1 : order.compare(high, value);
              if (above >= 0 && below >= 0) {
                sets.add(only(new ValueSet.Range(low, above == 0, high, below == 0)));
              }
            }
          }
        }
        long home = TableKeys.physicalId(table.records().get(i).key());
        assertThat(sets)
            .isNotEmpty()
            .allMatch(set -> pruner.physicalIds(Map.of(offset, set)).contains(home));
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          partition_range.plain             | [0, 10)                                     | p2
          partition_range.plain             | (-1, )                                      | p2 p3
          partition_range.plain             | (, -10)                                     | p0
          partition_range.unsigned_key      | [9223372036854775808, )                     | p2
          partition_range_time.by_year      | [1970-01-01, 2021-01-01)                    | p1
          partition_range_time.by_days      | (, 2021-03-05)                              | p0 p1
          partition_range_time.by_seconds   | (2021-03-05 09:59:59, )                     | p1
          partition_range_time.by_unix_time | (, 2021-03-04 16:00:00)                     | p0
          partition_range_time.by_floored_unix_time | [2021-03-04 16:00:00, )             | p1
          partition_range_columns.ci_text   | [é, IT)                                     | p1
          partition_range_columns.several   | [10, 10]                                    | p2 p3 p4
          partition_range_columns.several   | (0, 10)                                     | p2
          partition_list.plain              | [-1, 0)                                     | p0
          partition_list.plain              | (0, )                                       | p0 p2
          partition_list.by_month           | [2021-03-01, 2021-05-31]                    | p1
          partition_list.ci_text            | [E, E]                                      | p0
          partition_hash.signed_value       | [6, 8)                                      | p1 p2
          partition_hash.signed_value       | [6, )                                       | p0 p1 p2 p3 p4
          partition_hash.by_year            | [2022-01-01, 2022-12-31]                    | p0
          """)
  void pruningLeavesOnlyWhatCanMatch(String name, String interval, String expected) {
    TableInfo table = Recordings.table(name).info();
    ColumnInfo column = table.columns().get(0);
    List<Datum> ends =
        Arrays.stream(interval.substring(1, interval.length() - 1).split(", ", -1))
            .map(
                end ->
                    end.isEmpty()
                        ? null
                        : Conversions.toStored(Datum.Bytes.of(end), column, ZoneOffset.UTC))
            .toList();
    ValueSet set =
        only(
            new ValueSet.Range(
                ends.get(0), interval.startsWith("["), ends.get(1), interval.endsWith("]")));
    List<Long> ids = PartitionPruner.of(table, true).physicalIds(Map.of(0, set));
    assertThat(table.partition().definitions())
        .filteredOn(definition -> ids.contains(definition.id()))
        .extracting(PartitionInfo.Definition::name)
        .containsExactly(expected.split(" ", -1));
  }

  @Test
  void aHundredThousandPointsArePruned() {
    TableInfo table = Recordings.table("partition_hash.signed_value").info();
    List<ValueSet.Range> points =
        LongStream.range(0, 100_000)
            .mapToObj(i -> ValueSet.Range.point(new Datum.Int(i * 5 + 3)))
            .toList();
    assertThat(PartitionPruner.of(table, true).physicalIds(Map.of(0, new ValueSet(points, false))))
        .containsExactly(table.physicalIds().get(3));
  }

  @Test
  void nothingIsPrunedWhilePartitionsChange() {
    TableInfo table =
        Tables.edited("partition_range.plain", "/partition/adding_definitions", "[{\"id\": 9}]");
    ValueSet one = only(ValueSet.Range.point(new Datum.Int(1)));
    assertThat(PartitionPruner.of(table, true).physicalIds(Map.of(0, one)))
        .isEqualTo(table.physicalIds());

    TableInfo rolledBack = Tables.edited("partition_range.plain", "/partition/ddl_state", "3");
    assertThat(PartitionPruner.of(rolledBack, true).physicalIds(Map.of(0, one))).hasSize(1);
  }

  /** TiDB 6.5 accepts DEFAULT, and stores it so. */
  @Test
  void aListWithoutValuesTakesNoRowAndIsNeverPruned() {
    TableInfo table =
        Tables.edited("partition_list.plain", "/partition/definitions/2/in_values", "[]");
    Partitioner partitioner = Partitioner.of(table, Environment.reading(ZoneOffset.UTC, true));
    Datum unlisted = new Datum.Int(7);
    assertThatThrownBy(() -> partitioner.physicalId(new Datum[] {unlisted}))
        .isInstanceOf(UnfitValueException.class);
    assertThat(
            PartitionPruner.of(table, true)
                .physicalIds(Map.of(0, only(ValueSet.Range.point(unlisted)))))
        .containsExactly(table.physicalIds().get(2));
  }

  private static ValueSet only(ValueSet.Range range) {
    return new ValueSet(List.of(range), false);
  }
}
