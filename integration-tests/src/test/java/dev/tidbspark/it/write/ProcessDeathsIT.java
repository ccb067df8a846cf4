package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.HaltAtFaultPoint;
import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.SparkProcess;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Drivers and executors that are processes of their own, and die without a word. */
class ProcessDeathsIT extends ScenarioSuite {
  static Stream<Arguments> driverDeaths() {
    if (Boolean.getBoolean("tidbspark.allFaults")) {
      return spread(
          "write.afterPrimaryPrewrite",
          "write.task.duringPrewrite",
          "write.beforeDeletes",
          "write.beforeSchemaCheck",
          "write.beforePrimaryCommit",
          "write.afterPrimaryCommit");
    }
    return Stream.of(
        Arguments.of(Scenario.INSERT, "write.afterPrimaryPrewrite"),
        Arguments.of(Scenario.DELETE, "write.task.duringPrewrite"),
        Arguments.of(Scenario.UPSERT, "write.beforeDeletes"),
        Arguments.of(Scenario.OVERWRITE, "write.beforePrimaryCommit"),
        Arguments.of(Scenario.MERGE, "write.afterPrimaryCommit"));
  }

  private SparkProcess running(Scenario scenario) {
    prepare(scenario);
    SparkProcess process = sparkProcess();
    settingsOf(scenario).forEach((key, value) -> process.conf("spark.tispark." + key, value));
    return process;
  }

  @ParameterizedTest
  @MethodSource("driverDeaths")
  void aKilledDriverLeavesAllOrNothing(Scenario scenario, String point) {
    ProcessResult result = running(scenario).sql(scenario.sql()).haltDriverAt(point).run();
    assertThat(result.exitCode()).as(result.log()).isEqualTo(HaltAtFaultPoint.EXIT_CODE);
    if (point.equals("write.afterPrimaryCommit")) {
      assertRows(scenario.after());
      return;
    }
    if (backend.real()) {
      // While the locks still count as alive. The next write then waits for them to expire.
      assertThat(tidb.rows("SELECT * FROM t ORDER BY id")).isEqualTo(Scenario.BEFORE);
    } else {
      assertRows(Scenario.BEFORE);
      Backend.sharedEmbedded().advanceClock(Duration.ofSeconds(21));
    }
    sql(scenario.sql());
    assertRows(scenario.after());
  }

  @Test
  void aKilledExecutorIsReplaced(@TempDir Path folder) {
    Path died = folder.resolve("died");
    running(Scenario.UPDATE)
        .sql(Scenario.UPDATE.sql())
        .haltOneExecutorAt("write.task.duringPrewrite", died)
        .run()
        .lines();
    assertThat(died).exists();
    assertCommitted(Scenario.UPDATE);
  }
}
