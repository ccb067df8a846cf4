package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.UnexpectedException;
import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.it.harness.HaltAtFaultPoint;
import dev.tidbspark.it.harness.ProcessResult;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.commons.io.FileUtils;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.Trigger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Streams write each micro-batch exactly once. */
class StreamsIT extends ConnectorSuite {
  @TempDir Path folder;
  private int files;

  private void arrive(String... lines) throws IOException {
    Files.write(
        Files.createDirectories(folder.resolve("in")).resolve(files++ + ".csv"), List.of(lines));
  }

  private DataStreamWriter<Row> stream(UnaryOperator<Dataset<Row>> query) {
    return query
        .apply(spark.readStream().schema("k INT").csv(folder.resolve("in").toString()))
        .writeStream()
        .trigger(Trigger.AvailableNow())
        .option("checkpointLocation", folder.resolve("checkpoint").toString());
  }

  private void drain() throws Exception {
    stream(rows -> rows).toTable(CATALOG + "." + db + ".t").awaitTermination();
  }

  @Test
  void aBatchThatFailedIsWrittenOnceByTheNextRun() throws Exception {
    tidb("CREATE TABLE t (k INT)");
    arrive("1", "2");
    drain();
    arrive("3");
    faults.once("write.beforePrimaryCommit", Faults.fail("a passing fault"));
    assertFails(UnexpectedException.class, this::drain).contains("Nothing was written");
    assertTable("t", "1", "2");
    drain();
    assertTable("t", "1", "2", "3");
  }

  @Test
  void aStreamKilledBetweenItsCommitAndItsCheckpointRepeatsNothing() throws Exception {
    tidb("CREATE TABLE t (k INT)");
    arrive("1", "2");
    ProcessResult killed =
        sparkProcess()
            .main(Job.class, folder.toString(), CATALOG + "." + db + ".t")
            .haltDriverAt("write.afterPrimaryCommit")
            .run();
    assertThat(killed.exitCode()).as(killed.log()).isEqualTo(HaltAtFaultPoint.EXIT_CODE);
    assertThat(folder.resolve("checkpoint/offsets/0")).exists();
    assertThat(folder.resolve("checkpoint/commits/0")).doesNotExist();
    drain();
    arrive("3");
    drain();
    assertTable("t", "1", "2", "3");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void aCheckpointThatLostItsProgressDropsNoRows(int batches) throws Exception {
    tidb("CREATE TABLE t (k INT)");
    for (int batch = 0; batch < batches; batch++) {
      arrive("1");
      drain();
    }
    for (String lost : List.of("offsets", "commits", "sources")) {
      FileUtils.deleteDirectory(folder.resolve("checkpoint").resolve(lost).toFile());
    }
    arrive("2");
    assertFails(BadSettingException.class, this::drain).contains("checkpoint", "Nothing was");
    assertThat(rows("SELECT count(*) FROM t")).containsExactly(String.valueOf(batches));

    sql("TRUNCATE TABLE t");
    FileUtils.deleteDirectory(folder.resolve("checkpoint").toFile());
    drain();
    assertThat(rows("SELECT count(*) FROM t")).containsExactly(String.valueOf(batches + 1));
  }

  @Test
  void aStreamResumesFromARecordOfTheFirstFormat() throws Exception {
    assumeFalse(backend.real(), "writes a key by hand");
    tidb("CREATE TABLE t (k INT)");
    arrive("1");
    drain();
    arrive("2");
    drain();
    byte[] table = Arrays.copyOf(sql("SELECT _tidb_key FROM t").head().<byte[]>getAs(0), 9);
    byte[] record = Backend.sharedEmbedded().scan(table, Bytes.prefixEnd(table)).firstKey();
    assertThat(Backend.sharedEmbedded().get(record)).startsWith(2, 0, 0, 0, 0, 0, 0, 0, 1);
    Backend.sharedEmbedded().commit(Map.of(record, new byte[] {1, 0, 0, 0, 0, 0, 0, 0, 1}));
    Files.delete(folder.resolve("checkpoint/commits/1"));
    Files.delete(folder.resolve("checkpoint/commits/.1.crc"));

    drain();
    arrive("3");
    drain();
    assertTable("t", "1", "2", "3");
  }

  /** The stream, in a process of its own. */
  public static final class Job {
    public static void main(String[] arguments) throws Exception {
      SparkSession.builder()
          .getOrCreate()
          .readStream()
          .schema("k INT")
          .csv(arguments[0] + "/in")
          .writeStream()
          .trigger(Trigger.AvailableNow())
          .option("checkpointLocation", arguments[0] + "/checkpoint")
          .toTable(arguments[1])
          .awaitTermination();
    }

    private Job() {}
  }

  @ParameterizedTest
  @ValueSource(strings = {"update", "complete"})
  void runningCountsAreKeptUpToDate(String mode) throws Exception {
    tidb("CREATE TABLE t (k INT PRIMARY KEY, count BIGINT)");
    insert("t", "(9, 9)");
    for (String[] lines : new String[][] {{"1", "1", "2"}, {"2", "3"}}) {
      arrive(lines);
      stream(rows -> rows.groupBy("k").count())
          .outputMode(mode)
          .format("tidb")
          .option("pd.addresses", backend.pdAddress())
          .option("database", db)
          .option("table", "t")
          .start()
          .awaitTermination();
    }
    assertThat(rows("SELECT * FROM t WHERE k < 9")).containsExactlyInAnyOrder("1|2", "2|2", "3|1");
    assertThat(rows("SELECT k FROM t WHERE k = 9")).hasSize(mode.equals("update") ? 1 : 0);
  }

  @Test
  void appendModeRefusesARepeatedKey() throws Exception {
    tidb("CREATE TABLE t (k INT PRIMARY KEY)");
    insert("t", "(1)");
    arrive("1");
    assertFails(DuplicateKeyException.class, this::drain).contains("Duplicate entry '1'");
  }
}
