package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;

/** Tests of what a write leaves in the store. */
abstract class ScenarioSuite extends ConnectorSuite {
  static final String NOTHING_WRITTEN = "Nothing was written";

  private static final int TABLE_PREFIX_LENGTH = 9;

  private byte[] tablePrefix;

  /** Makes table {@code t} with the rows {@link Scenario#BEFORE}, and the scenario's settings. */
  final void prepare(Scenario scenario) {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, u INT, v INT, UNIQUE KEY u (u), KEY v (v))");
    sql("INSERT INTO t SELECT id, id, 0 FROM range(0, 1200, 1, 1)");
    if (!backend.real()) {
      byte[] key = sql("SELECT _tidb_key FROM t WHERE id = 0").head().getAs(0);
      tablePrefix = Arrays.copyOf(key, TABLE_PREFIX_LENGTH);
    }
    settingsOf(scenario).forEach(this::set);
  }

  static Map<String, Object> settingsOf(Scenario scenario) {
    // By SQL, these rows would otherwise be too few for a staging table.
    return Map.of(
        "writeConcurrency", 2, "replace", scenario == Scenario.UPSERT, "sql.staging_threshold", 0);
  }

  /** The table has exactly these rows, each with its two index entries and no others. */
  final void assertRows(List<String> expected) {
    assertThat(rows("SELECT * FROM t").stream().sorted().toList())
        .isEqualTo(expected.stream().sorted().toList());
    if (backend.real()) {
      assertThat(tidb.rows("SELECT * FROM t ORDER BY id")).isEqualTo(expected);
      tidb("ADMIN CHECK TABLE t");
    } else {
      assertThat(Backend.sharedEmbedded().scan(tablePrefix, tableEnd()).size())
          .as("stored keys")
          .isEqualTo(3 * expected.size());
    }
  }

  /** Call it before anything reads the table, since readers clear locks. */
  final void assertNothingHeld() {
    if (!backend.real()) {
      assertThat(locksHeld()).as("locks").isZero();
    }
  }

  /** Only the embedded cluster can tell. */
  final int locksHeld() {
    return Backend.sharedEmbedded().locks(tablePrefix, tableEnd()).size();
  }

  final void assertCommitted(Scenario scenario) {
    assertNothingHeld();
    assertRows(scenario.after());
  }

  /** Nothing of the statement is left, and running it again works. */
  final void assertUndoneAndRepeatable(Scenario scenario) {
    assertNothingHeld();
    assertRows(Scenario.BEFORE);
    faults.clear();
    sql(scenario.sql());
    assertCommitted(scenario);
  }

  private byte[] tableEnd() {
    byte[] end = Arrays.copyOf(tablePrefix, TABLE_PREFIX_LENGTH + 1);
    end[TABLE_PREFIX_LENGTH] = (byte) 0xFF;
    return end;
  }

  /** Each scenario with one of the points, and each point with some scenario. */
  static Stream<Arguments> spread(String... points) {
    Scenario[] scenarios = Scenario.values();
    boolean all = Boolean.getBoolean("tidbspark.allFaults");
    int count = all ? scenarios.length * points.length : Math.max(scenarios.length, points.length);
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                Arguments.of(
                    scenarios[i % scenarios.length],
                    points[(all ? i / scenarios.length : i) % points.length]));
  }
}
