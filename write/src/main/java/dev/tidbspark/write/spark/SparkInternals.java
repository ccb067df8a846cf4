package dev.tidbspark.write.spark;

import java.io.File;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.Map;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.spark.SparkContext;
import org.apache.spark.SparkEnv;
import org.apache.spark.TaskContext;
import org.apache.spark.executor.CommitDeniedException;
import org.apache.spark.memory.TaskMemoryManager;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.execution.QueryExecution;
import org.apache.spark.sql.execution.SQLExecution;
import org.apache.spark.sql.execution.metric.SQLMetric;
import org.apache.spark.sql.execution.ui.SparkListenerDriverAccumUpdates;
import org.apache.spark.sql.streaming.OutputMode;
import org.apache.spark.unsafe.Platform;
import scala.Tuple2;
import scala.collection.immutable.List;
import scala.collection.immutable.List$;

/** A write's calls into Spark's internals. docs/development.md lists the others. */
public final class SparkInternals {
  private SparkInternals() {}

  public static TaskMemoryManager taskMemory() {
    return TaskContext.get().taskMemoryManager();
  }

  /** Throws if Spark has killed the current task. Does nothing on the driver. */
  public static void stopIfKilled() {
    TaskContext task = TaskContext.get();
    if (task != null) {
      task.killTaskIfInterrupted();
    }
  }

  /**
   * Keeps a speculative twin from sending while another attempt is. Safety rests on the ledger, but
   * a twin whose rows came in another order would fail the write there.
   *
   * <p>Spark offers to ask its coordinator for a writer, but then counts each refusal as a failure
   * of the task, so a few twins would end a healthy write. This exception does not count.
   */
  public static void requireOnlySender() throws CommitDeniedException {
    if (!SparkEnv.get().conf().getBoolean("spark.speculation", false)) {
      return;
    }
    TaskContext task = TaskContext.get();
    int stage = task.stageId();
    int partition = task.partitionId();
    if (!SparkEnv.get()
        .outputCommitCoordinator()
        .canCommit(stage, task.stageAttemptNumber(), partition, task.attemptNumber())) {
      throw new CommitDeniedException(
          "Commit denied: another attempt is sending these rows",
          stage,
          partition,
          task.attemptNumber());
    }
  }

  /** A new file in {@code spark.local.dir}. */
  public static File newSpillFile() {
    return SparkEnv.get().blockManager().diskBlockManager().createTempLocalBlock()._2();
  }

  /** Applies {@code spark.io.encryption.enabled} to a spill. */
  public static OutputStream encrypted(OutputStream out) {
    return SparkEnv.get().serializerManager().wrapForEncryption(out);
  }

  public static InputStream decrypted(InputStream in) {
    return SparkEnv.get().serializerManager().wrapForEncryption(in);
  }

  public static long hash(byte[] bytes, long seed) {
    return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET, bytes.length, seed);
  }

  /** Sets metrics of a node in Spark's SQL tab, by name, from any thread of the driver. */
  public interface NodeMetrics {
    void post(Map<String, Long> values);
  }

  /**
   * For the write node that this thread is running. Spark's own way for a driver to report waits
   * until the write is over, and came with 4.0.
   */
  public static NodeMetrics metricsOfRunningWrite() {
    SparkContext context = SparkSession.active().sparkContext();
    String id = context.getLocalProperty(SQLExecution.EXECUTION_ID_KEY());
    QueryExecution query = id == null ? null : SQLExecution.getQueryExecution(Long.parseLong(id));
    if (query == null) {
      return values -> {};
    }
    scala.collection.immutable.Map<String, SQLMetric> metrics = query.executedPlan().metrics();
    return values -> {
      List<Tuple2<Long, Long>> updates = List$.MODULE$.empty();
      for (Map.Entry<String, Long> value : values.entrySet()) {
        if (metrics.contains(value.getKey())) {
          updates =
              updates.$colon$colon(
                  new Tuple2<>(metrics.apply(value.getKey()).id(), value.getValue()));
        }
      }
      try {
        // The type of its list differs between Scala 2.12 and 2.13.
        Object event =
            SparkListenerDriverAccumUpdates.class.getConstructors()[0].newInstance(
                Long.parseLong(id), updates);
        context.listenerBus().post((SparkListenerEvent) event);
      } catch (ReflectiveOperationException e) {
        throw new IllegalStateException("Cannot show a write's progress in Spark's UI", e);
      }
    };
  }

  /** Whether a running stream is in update mode. */
  public static boolean isInUpdateMode(String queryId) throws ReflectiveOperationException {
    return OutputMode.Update().equals(call(stream(queryId), "outputMode"));
  }

  /** When a stream planned its present batch. The checkpoint keeps this for a replay. */
  public static long batchPlannedAt(String queryId) throws ReflectiveOperationException {
    Object metadata = call(call(stream(queryId), "lastExecution"), "offsetSeqMetadata");
    return (Long) call(metadata, "batchTimestampMs");
  }

  /**
   * Where a running stream keeps its checkpoint.
   *
   * @param run stays the same object until the stream is restarted
   */
  public record Checkpoint(Object run, String folder) {}

  public static Checkpoint checkpoint(String queryId) throws ReflectiveOperationException {
    Object stream = stream(queryId);
    return new Checkpoint(stream, (String) call(stream, "resolvedCheckpointRoot"));
  }

  /** Whether an earlier run of the stream planned its present batch. Each run loads its sink. */
  public static boolean isReplay(String queryId) throws ReflectiveOperationException {
    return batchPlannedAt(queryId) < (Long) call(call(stream(queryId), "sink"), "createdAt");
  }

  /** With the session's own settings, as Spark uses for a checkpoint. */
  public static Configuration hadoopConfiguration() throws ReflectiveOperationException {
    return (Configuration) call(call(SparkSession.active(), "sessionState"), "newHadoopConf");
  }

  /**
   * Spark tells a sink little of its stream, and the classes that know have moved between releases,
   * hence the reflection.
   */
  private static Object stream(String queryId) throws ReflectiveOperationException {
    Object shared = call(SparkSession.active(), "sharedState");
    Object query =
        ((Map<?, ?>) call(shared, "activeStreamingQueries")).get(UUID.fromString(queryId));
    if (query == null) {
      throw new ReflectiveOperationException("No running stream has the id " + queryId);
    }
    return query;
  }

  private static Object call(Object target, String method) throws ReflectiveOperationException {
    return target.getClass().getMethod(method).invoke(target);
  }
}
