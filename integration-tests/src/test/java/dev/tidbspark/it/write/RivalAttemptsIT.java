package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.Faults;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.write.BatchWrite;
import org.apache.spark.sql.connector.write.DataWriter;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.LogicalWriteInfoImpl;
import org.apache.spark.sql.connector.write.PhysicalWriteInfoImpl;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A speculative twin, or an attempt that Spark presumed dead and that carries on. Spark starts no
 * twin on a single host, and loses no attempt on cue, so these tests call the write interfaces as
 * its scheduler would.
 */
class RivalAttemptsIT extends ScenarioSuite {
  private static final String SHUT_OUT = BY_SQL ? "ended without this task" : "rolled back";

  private BatchWrite write;
  private DataWriterFactory writers;

  private void beginWrite() throws Exception {
    prepare(Scenario.INSERT);
    TableCatalog catalog = (TableCatalog) spark.sessionState().catalogManager().catalog(CATALOG);
    SupportsWrite table = (SupportsWrite) catalog.loadTable(Identifier.of(new String[] {db}, "t"));
    StructType schema = StructType.fromDDL("id INT, u INT, v INT");
    write =
        table
            .newWriteBuilder(
                new LogicalWriteInfoImpl(
                    "query",
                    schema,
                    CaseInsensitiveStringMap.empty(),
                    Optional.empty(),
                    Optional.empty()))
            .build()
            .toBatch();
    writers = write.createBatchWriterFactory(new PhysicalWriteInfoImpl(1));
  }

  /** Runs an attempt at partition 0 that writes the 1,200 ids from the given one. */
  private CompletableFuture<?> attempt(int firstId) {
    DataWriterFactory factory = writers;
    JavaRDD<Integer> task =
        JavaSparkContext.fromSparkContext(spark.sparkContext())
            .parallelize(List.of(firstId), 1)
            .map(
                first -> {
                  try (DataWriter<InternalRow> writer =
                      factory.createWriter(0, TaskContext.get().taskAttemptId())) {
                    for (int id = first; id < first + 1200; id++) {
                      writer.write(new GenericInternalRow(new Object[] {id, id, 1}));
                    }
                    writer.commit();
                    return first;
                  }
                });
    return CompletableFuture.supplyAsync(task::first, work -> new Thread(work).start());
  }

  private void commit() {
    write.commit(new WriterCommitMessage[1]);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "write.task.beforeClaim",
        "write.task.beforePrewrite",
        "write.task.duringPrewrite"
      })
  void withTheSameRowsItChangesNothingAfterTheCommit(String point) throws Exception {
    beginWrite();
    Faults.Pause stalled = faults.pause(point);
    CompletableFuture<?> presumedDead = attempt(1200);
    stalled.awaitReached();
    attempt(1200).join();
    commit();
    sql("DELETE FROM t WHERE id >= 2000");

    stalled.resume();
    assertFails(WriteConflictException.class, presumedDead::join).contains(SHUT_OUT);
    assertRows(Scenario.INSERT.after().subList(0, 2000));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void withOtherRowsItIsShutOut(boolean afterTheCommit) throws Exception {
    beginWrite();
    int sendsBefore = faults.hits("write.task.beforePrewrite");
    Faults.Pause stalled = faults.pause("write.task.beforeClaim");
    CompletableFuture<?> presumedDead = attempt(9000);
    stalled.awaitReached();
    attempt(1200).join();
    if (afterTheCommit) {
      commit();
    }
    stalled.resume();
    if (afterTheCommit) {
      assertFails(WriteConflictException.class, presumedDead::join).contains(SHUT_OUT);
    } else {
      presumedDead.join();
      commit();
    }
    // By SQL it may send its rows, which nobody reads.
    int sent = BY_SQL && !afterTheCommit ? 2 : 1;
    assertThat(faults.hits("write.task.beforePrewrite")).isEqualTo(sendsBefore + sent);
    assertCommitted(Scenario.INSERT);
  }

  @ParameterizedTest
  @ValueSource(strings = {"write.task.beforePrewrite", "write.task.duringPrewrite"})
  void twinsThatBothFinishWriteTheRowsOnce(String point) throws Exception {
    beginWrite();
    Faults.Pause straggling = faults.pause(point);
    CompletableFuture<?> straggler = attempt(1200);
    straggling.awaitReached();
    attempt(1200).join();
    straggling.resume();
    straggler.join();
    commit();
    assertCommitted(Scenario.INSERT);
  }

  @Test
  void afterAnAbortItClearsItsOwnLocks() throws Exception {
    beginWrite();
    Faults.Pause stalled = faults.pause("write.task.beforePrewrite");
    CompletableFuture<?> presumedDead = attempt(1200);
    stalled.awaitReached();
    // The driver waits for the job that it has announced, so one must end on this thread.
    spark.range(1).rdd().count();
    write.abort(new WriterCommitMessage[1]);

    stalled.resume();
    assertFails(WriteConflictException.class, presumedDead::join).contains(NOTHING_WRITTEN);
    assertUndoneAndRepeatable(Scenario.INSERT);
  }
}
