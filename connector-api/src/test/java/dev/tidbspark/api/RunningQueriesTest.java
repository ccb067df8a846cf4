package dev.tidbspark.api;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.embedded.EmbeddedCluster;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Properties;
import org.apache.spark.scheduler.JobSucceeded$;
import org.apache.spark.scheduler.SparkListenerApplicationEnd;
import org.apache.spark.scheduler.SparkListenerJobEnd;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.StageInfo;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import scala.collection.immutable.List$;

class RunningQueriesTest {
  private static EmbeddedCluster embedded;
  private static Cluster cluster;

  private final List<Runnable> gracePeriods = new ArrayList<>();
  private final RunningQueries queries = new RunningQueries(gracePeriods::add);
  private final Object planner = new Object();

  @BeforeAll
  static void start() {
    embedded = EmbeddedCluster.start();
    cluster = Cluster.of(Settings.of(Map.of("pd.addresses", embedded.pdAddress())));
  }

  @AfterAll
  static void stop() {
    cluster.disconnect();
    embedded.close();
  }

  @AfterEach
  void theApplicationsEndReleasesEverything() {
    queries.onApplicationEnd(new SparkListenerApplicationEnd(0));
    assertThat(embedded.gcHolds()).isEmpty();
  }

  private long timestamp(Object planner, Long executionId) {
    return queries
        .query(planner, executionId)
        .timestamp(cluster, Settings.of(Map.of()), OptionalLong.empty(), Duration.ofHours(1));
  }

  private void startJob(int id) {
    queries.onJobStart(
        new SparkListenerJobStart(id, 0, List$.MODULE$.<StageInfo>empty(), new Properties()));
  }

  @Test
  void twoQueriesOfOneExecutionHaveATimestampEach() {
    long first = timestamp(planner, 1L);
    assertThat(timestamp(planner, 1L)).isEqualTo(first);
    assertThat(timestamp(null, 1L)).isEqualTo(first);
    long second = timestamp(new Object(), 1L);
    long unrelated = timestamp(new Object(), 2L);
    assertThat(embedded.gcHolds().values())
        .containsOnly(first - 1, second - 1, unrelated - 1)
        .hasSize(3);

    queries.executionEnded(new SparkQueries.Ended(1, null, false));

    embedded.awaitGcHoldsGone(unrelated - 1);
    assertThat(embedded.gcHolds().values()).containsExactly(unrelated - 1);
  }

  @Test
  void anRddIsHeldUntilTheJobsRunningAfterItsGraceHaveEnded() {
    long ts = timestamp(planner, 1L);
    queries.executionEnded(new SparkQueries.Ended(1, planner, true));
    startJob(7);
    gracePeriods.forEach(Runnable::run);
    startJob(8);
    assertThat(embedded.gcHolds().values()).containsExactly(ts - 1);

    queries.onJobEnd(new SparkListenerJobEnd(7, 0, JobSucceeded$.MODULE$));

    assertThat(embedded.gcHolds()).isEmpty();
  }

  @Test
  void aPlanThatNeverRunsIsReleasedAfterItsGrace() {
    timestamp(planner, null);
    assertThat(embedded.gcHolds()).hasSize(1);

    gracePeriods.forEach(Runnable::run);

    assertThat(embedded.gcHolds()).isEmpty();
  }
}
