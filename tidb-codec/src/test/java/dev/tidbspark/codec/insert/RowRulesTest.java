package dev.tidbspark.codec.insert;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.io.IOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class RowRulesTest {
  /** The clock of the session that recorded column_defaults. */
  private static final Instant NOW = Instant.ofEpochSecond(1_614_909_600, 123_456_000);

  private static final String GENERATED = "generated_columns.t";

  static List<Recordings.Table> withFunctions() throws IOException {
    return Tables.withFunctions();
  }

  @ParameterizedTest
  @MethodSource("withFunctions")
  void generatedColumnsAreWhatTiDBStored(Recordings.Table table) {
    RowRules rules = RowRules.of(table.info(), true, table.zone(), NOW);
    assertThat(Tables.rows(table)).isNotEmpty();
    for (Datum[] stored : Tables.rows(table)) {
      Datum[] row = stored.clone();
      table.info().columns().stream()
          .filter(ColumnInfo::isGenerated)
          .forEach(column -> row[column.offset()] = null);
      rules.fill(row);
      rules.finish(row);
      assertThat(row).containsExactly(stored);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"literals", "clock", "not_utf8"})
  void omittedColumnsGetWhatTiDBGaveThem(String name) {
    Recordings.Table table = Recordings.table("column_defaults." + name);
    assertThat(defaults(table, 0)).containsExactly(Tables.rows(table).get(0));
  }

  @Test
  void expressionDefaultsAreTiDBsButForChance() {
    Recordings.Table table = Recordings.table("column_defaults.expressions");
    Datum[] stored = Tables.rows(table).get(0);
    Datum[] row = defaults(table, 1);
    assertThat(List.of(row[1], row[4], row[5])).containsExactly(stored[1], stored[4], stored[5]);
    UUID uuid = UUID.fromString(((Datum.Bytes) row[2]).text());
    assertThat(List.of(uuid.version(), uuid.variant())).containsExactly(1, 2);
    assertThat(Recordings.hex(((Datum.Bytes) row[3]).value()))
        .hasSize(32)
        .isNotEqualTo(uuid.toString().replace("-", ""));
    assertThat(defaults(table, 1)).as("the same task again").containsExactly(row);
    assertThat(defaults(table, 2)[2]).as("another task").isNotEqualTo(row[2]);
  }

  @Test
  void eachRowGetsAnotherUuid() {
    RowRules rules = rules(Recordings.table("column_defaults.expressions").info());
    Set<Datum> uuids = new HashSet<>();
    for (int i = 0; i < 1000; i++) {
      Datum[] row = {new Datum.Int(i), null, null, null, null, null};
      rules.fill(row);
      uuids.add(row[2]);
    }
    assertThat(uuids).hasSize(1000);
  }

  @Test
  void nullIsNotTheDefault() {
    Recordings.Table table = Recordings.table("column_defaults.literals");
    Datum[] row = defaults(table, 0);
    row[1] = Datum.NULL;
    RowRules rules = rules(table.info());
    rules.fill(row);
    assertThatThrownBy(() -> rules.finish(row))
        .hasMessage("column `i` cannot take the value NULL: it is NOT NULL");
  }

  @Test
  void aDefaultThatCannotBeEvaluatedOnlyMattersWhenTheColumnIsOmitted() {
    TableInfo table =
        Tables.edited("column_defaults.expressions", "/cols/1/default", "\"nextval(`d`.`s`)\"");
    RowRules rules = rules(table);
    rules.fill(new Datum[] {new Datum.Int(1), new Datum.Real(1), null, null, null, null});
    assertThatThrownBy(
            () -> rules.fill(new Datum[] {new Datum.Int(1), null, null, null, null, null}))
        .hasMessageContaining("the default of the omitted column `r` is nextval(`d`.`s`)");
  }

  @Test
  void aGeneratedColumnTakesOnlyItsOwnValue() {
    RowRules rules = rules(Recordings.table(GENERATED).info());
    Datum[] row = {
      new Datum.Int(1), new Datum.Int(5), Datum.NULL, new Datum.Int(10), null, null, null
    };
    rules.fill(row);
    rules.finish(row);
    row[3] = new Datum.Int(11);
    assertThatThrownBy(() -> rules.finish(row))
        .hasMessageStartingWith(
            "column `doubled` cannot take the value '11': it is generated as `a` * 2");
  }

  @Test
  void divisionByZeroFailsAWriteAndReadsAsNull() {
    TableInfo table = Tables.edited(GENERATED, "/cols/5/generated_expr_string", "\"1 div `a`\"");
    Datum[] row = {
      new Datum.Int(1), new Datum.Int(0), Datum.NULL, Datum.NULL, Datum.NULL, Datum.NULL, Datum.NULL
    };
    assertThatThrownBy(() -> rules(table).finish(row))
        .hasMessage(
            "the generated column `next_a` (1 div `a`) cannot be computed for `a` = '0': division"
                + " by zero");
    row[5] = null;
    VirtualColumns.of(table, table.columns(), true, ZoneOffset.UTC).compute(row);
    assertThat(row[5]).isEqualTo(Datum.NULL);
  }

  @Test
  void anUnsupportedVirtualColumnLeavesTheOthersReadable() {
    TableInfo table = Tables.edited(GENERATED, "/cols/5/generated_expr_string", "\"sin(`a`)\"");
    VirtualColumns shouted =
        VirtualColumns.of(table, List.of(table.column("shouted")), true, ZoneOffset.UTC);
    assertThat(shouted.inputs()).containsExactly(table.column("s"));
    assertThatThrownBy(() -> VirtualColumns.of(table, table.columns(), true, ZoneOffset.UTC))
        .hasMessage(
            "the generated column `next_a` is sin(`a`), and this connector cannot evaluate the"
                + " function SIN");
  }

  @Test
  void onlyAnEnforcedCheckThatIsFalseFails() {
    RowRules rules = rules(Recordings.table("meta_constraints.checked").info());
    rules.finish(new Datum[] {new Datum.Int(1), new Datum.Int(50)});
    rules.finish(new Datum[] {new Datum.Int(1), Datum.NULL});
    assertThatThrownBy(() -> rules.finish(new Datum[] {new Datum.Int(1), new Datum.Int(0)}))
        .hasMessage("the check `positive` (`a` > 0) fails for `a` = '0'");
  }

  private static RowRules rules(TableInfo table) {
    return RowRules.of(table, true, ZoneOffset.UTC, NOW);
  }

  private static Datum[] defaults(Recordings.Table table, long seed) {
    Datum[] row = new Datum[table.info().columns().size()];
    row[0] = new Datum.Int(1);
    RowRules.of(table.info(), true, table.zone(), NOW, seed).fill(row);
    return row;
  }
}
