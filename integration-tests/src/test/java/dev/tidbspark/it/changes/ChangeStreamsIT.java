package dev.tidbspark.it.changes;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.SnapshotTooOldException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Faults;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.spark.api.java.function.VoidFunction2;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.streaming.DataStreamReader;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.apache.spark.sql.streaming.Trigger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Streams of changes, on a cluster whose regions, clock and garbage collection the test commands.
 */
class ChangeStreamsIT extends EmbeddedSuite {
  private final List<String> given = new CopyOnWriteArrayList<>();
  private final AtomicInteger batches = new AtomicInteger();
  private Path checkpoint;

  @BeforeEach
  void createTable(@TempDir Path folder) {
    checkpoint = folder;
    given.clear();
    batches.set(0);
    // Only streams are to hold garbage collection back, and none of an earlier test's.
    set("gc_max_wait_time", 0);
    cluster.advanceClock(Duration.ofDays(1));
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    insert("t", "(1, 1), (2, 2)");
  }

  private DataStreamReader reader() {
    return spark.readStream().format("tidb").options(Feeds.options(db, "t"));
  }

  private DataStreamWriter<Row> writer(Dataset<Row> changes) {
    VoidFunction2<Dataset<Row>, Long> collect =
        (batch, id) -> {
          given.addAll(Feeds.lines(batch));
          batches.incrementAndGet();
          FaultPoints.hit("test.afterBatch");
        };
    return changes
        .writeStream()
        .foreachBatch(collect)
        .option("checkpointLocation", checkpoint.toString());
  }

  private List<String> taken() {
    List<String> lines = List.copyOf(given);
    given.clear();
    return lines;
  }

  private List<String> runOnce(Dataset<Row> changes) throws Exception {
    given.clear();
    writer(changes).trigger(Trigger.AvailableNow()).start().awaitTermination();
    return taken();
  }

  private List<String> runOnce(DataStreamReader reader) throws Exception {
    return runOnce(reader.load());
  }

  /** The timestamps that streams hold. */
  private List<Long> holds() {
    return cluster.gcHolds().entrySet().stream()
        .filter(hold -> hold.getKey().startsWith("tidb-spark-changes-"))
        .map(hold -> hold.getValue() + 1)
        .toList();
  }

  private String offset(int batch) throws IOException {
    return Files.readAllLines(checkpoint.resolve("offsets/" + batch)).get(2);
  }

  private void collectGarbage() {
    // Past the leases of the test's own writes.
    cluster.advanceClock(Duration.ofMinutes(2));
    cluster.runGc();
  }

  @Test
  void givesTheTableAndThenItsChangesWhileGcIsHeldBetweenRuns() throws Exception {
    assertThat(runOnce(reader())).containsExactlyInAnyOrder("1|1|insert", "2|2|insert");
    sql("UPDATE t SET v = 3 WHERE id = 1");
    collectGarbage();

    assertThat(runOnce(reader())).containsExactly("1|1|update_preimage", "1|3|update_postimage");
    assertThat(offset(1))
        .matches(
            "\\{\"version\":1,\"cluster\":%d,\"table\":\\d+,\"ts\":%d,\"unread\":\\[]}"
                .formatted(cluster.clusterId(), holds().get(0)));
    assertThat(runOnce(reader().option("changes.retention", 0))).isEmpty();
    assertThat(holds()).isEmpty();
  }

  @Test
  void overtakenByGcItFailsEveryTime() throws Exception {
    runOnce(reader().option("changes.retention", "10min"));
    sql("DELETE FROM t WHERE id = 1");
    cluster.advanceClock(Duration.ofMinutes(9));
    assertThat(holds()).hasSize(1);
    collectGarbage();

    for (int run = 0; run < 2; run++) {
      assertFails(SnapshotTooOldException.class, () -> runOnce(reader()))
          .contains("new checkpoint");
      assertThat(given).isEmpty();
    }
  }

  @Test
  void aBatchThatGcOvertakesHalfWayFails() {
    long start = cluster.timestamp();
    sql("DELETE FROM t WHERE id = 1");
    Dataset<Row> changes = Feeds.since(spark, db, "t", start).load();
    faults.once("changes.task.beforeRead", this::collectGarbage);

    assertFails(SnapshotTooOldException.class, changes::collect);
  }

  @Test
  void aFailedBatchIsReplayedAsItWas() throws Exception {
    runOnce(reader());
    sql("UPDATE t SET v = 3 WHERE id = 1");
    faults.once("test.afterBatch", Faults.fail("the sink is down"));
    assertFails(() -> runOnce(reader())).contains("the sink is down");
    tidb("ALTER TABLE t ADD COLUMN c INT", "TRUNCATE TABLE t");
    insert("t", "(2, 2, NULL)");
    collectGarbage();

    assertThat(runOnce(reader()))
        .containsExactly(
            "1|1|NULL|update_preimage", "1|3|NULL|update_postimage", "1|3|NULL|delete");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theFirstBatchIsReplayedFromItsOwnStart(boolean latest) throws Exception {
    faults.once("test.afterBatch", Faults.fail("the sink is down"));
    assertFails(() -> runOnce(reader())).contains("the sink is down");
    insert("t", "(3, 3)");
    String start = latest ? "latest" : Long.toString(cluster.timestamp());

    assertThat(runOnce(reader().option("startingVersion", start)))
        .containsExactlyInAnyOrder("1|1|insert", "2|2|insert", "3|3|insert");
  }

  @Test
  void aRunningStreamHasBatchesOnlyForChanges() throws Exception {
    useExtension();
    StreamingQuery query =
        writer(spark.readStream().option("readChangeFeed", true).table("t")).start();
    try {
      query.processAllAvailable();
      assertThat(taken()).hasSize(2);
      sql("DELETE FROM t WHERE id = 2");
      query.processAllAvailable();
      assertThat(taken()).containsExactly("2|2|delete");
      assertThat(batches).hasValue(2);

      long held = holds().get(0);
      cluster.advanceClock(Duration.ofMinutes(2));
      query.processAllAvailable();
      assertThat(taken()).isEmpty();
      assertThat(holds().get(0)).isGreaterThan(held);
    } finally {
      query.stop();
    }
    assertThat(query.exception().isEmpty()).isTrue();
  }

  @Test
  void aColumnAddedUnderAStreamIsCaughtUpWithWhenItIsLoadedAgain() throws Exception {
    Dataset<Row> narrow = reader().load();
    runOnce(narrow);
    tidb("ALTER TABLE t ADD COLUMN c INT DEFAULT 5");
    sql("UPDATE t SET c = 6 WHERE id = 1");
    insert("t", "(3, 3, 7)");
    assertThat(runOnce(narrow)).containsExactly("3|3|insert");

    assertThat(runOnce(reader()))
        .containsExactly(
            "1|1|5|update_preimage",
            "1|1|6|update_postimage",
            "3|3|5|update_preimage",
            "3|3|7|update_postimage");
  }

  @Test
  void aDroppedColumnStopsTheStreamUntilItIsLoadedAgain() throws Exception {
    StreamingQuery query = writer(reader().load()).start();
    query.processAllAvailable();
    tidb("ALTER TABLE t DROP COLUMN v");
    insert("t", "(3)");

    assertFails(SchemaChangedException.class, query::awaitTermination)
        .contains("`v`", "same checkpoint");
    assertThat(runOnce(reader())).containsExactly("3|insert");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theStartCountsOnlyForANewCheckpoint(boolean latest) throws Exception {
    String start = latest ? "latest" : Long.toString(cluster.timestamp());
    insert("t", "(3, 3)");
    assertThat(runOnce(reader().option("startingVersion", start)))
        .isEqualTo(latest ? List.of() : List.of("3|3|insert"));
    insert("t", "(4, 4)");
    collectGarbage();

    assertThat(runOnce(reader().option("startingVersion", start))).containsExactly("4|4|insert");
  }

  @Test
  void regionsMaySplitAndMergeUnderIt() throws Exception {
    sql("INSERT INTO t SELECT id, 0 FROM range(10, 9000)");
    long id =
        Tables.load(Settings.ofCatalog(spark, CATALOG), db, "t", OptionalLong.empty()).table().id();
    cluster.split(TableKeys.recordKey(id, 3000), TableKeys.recordKey(id, 6000));
    assertThat(runOnce(reader())).hasSize(8992);
    sql("DELETE FROM t WHERE id IN (2999, 3000, 4500, 8999)");
    faults.once(
        "changes.task.beforeRead",
        () -> {
          cluster.split(TableKeys.recordKey(id, 4500), TableKeys.recordKey(id, 8000));
          cluster.merge(TableKeys.recordKey(id, 1));
          cluster.moveLeader(TableKeys.recordKey(id, 8999));
        });

    assertThat(runOnce(reader()))
        .containsExactlyInAnyOrder(
            "2999|0|delete", "3000|0|delete", "4500|0|delete", "8999|0|delete");
  }

  @Test
  void refusesWhatItCannotMean() throws Exception {
    assertFails(BadSettingException.class, () -> runOnce(spark.readStream().table("t")))
        .contains("set the option readChangeFeed");
    assertFails(
            BadSettingException.class,
            () -> runOnce(spark.readStream().option("readChangeFeed", true).table("t")))
        .contains("spark.sql.extensions");
    assertFails(
            BadSettingException.class,
            () -> runOnce(reader().option("endingVersion", cluster.timestamp())))
        .contains("has no end");

    tidb("CREATE TABLE other (id INT PRIMARY KEY, v INT)");
    runOnce(reader());
    assertFails(BadSettingException.class, () -> runOnce(reader().option("table", "other")))
        .contains("from another table");

    Path stored = checkpoint.resolve("offsets/0");
    String text = Files.readString(stored);
    Files.delete(checkpoint.resolve("offsets/.0.crc"));
    Files.writeString(stored, text.replace("\"version\":1", "\"version\":2"));
    assertFails(UnsupportedException.class, () -> runOnce(reader())).contains("a later release");
    Files.writeString(stored, text.replaceFirst("\"cluster\":\\d+", "\"cluster\":7"));
    assertFails(BadSettingException.class, () -> runOnce(reader()))
        .contains("from another cluster");
  }
}
