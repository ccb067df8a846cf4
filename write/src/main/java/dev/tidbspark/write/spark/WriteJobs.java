package dev.tidbspark.write.spark;

import dev.tidbspark.api.rpc.Parcels;
import dev.tidbspark.write.progress.Phase;
import java.io.Serializable;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Properties;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.api.java.function.Function2;
import org.apache.spark.api.java.function.VoidFunction;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerJobEnd;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.apache.spark.scheduler.SparkListenerStageSubmitted;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import org.apache.spark.scheduler.SparkListenerTaskStart;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.util.AccumulatorV2;
import org.jspecify.annotations.Nullable;

/**
 * Names the Spark jobs of one write and follows their tasks. Spark reports a failed job while its
 * other tasks still run, and locks cannot be cleared for good until those have stopped.
 */
public final class WriteJobs extends SparkListener implements AutoCloseable {
  private static final String WRITE_PROPERTY = "tidbspark.write";
  private static final String DESCRIPTION_PROPERTY = "spark.job.description";

  private final SparkContext context = SparkSession.active().sparkContext();
  private final @Nullable String usersDescription = context.getLocalProperty(DESCRIPTION_PROPERTY);
  private final String id = UUID.randomUUID().toString();
  private final String table;
  private final Consumer<Phase> onStep;

  private final Set<Integer> jobs = new HashSet<>();
  private final Set<Integer> stages = new HashSet<>();
  private final Set<Long> runningTasks = new HashSet<>();
  private int unfinishedJobs;

  public WriteJobs(String table, Consumer<Phase> onStep) {
    this.onStep = onStep;
    this.table = table;
    context.addSparkListener(this);
    context.setLocalProperty(WRITE_PROPERTY, id);
  }

  /** Declares that this thread is about to run a job. */
  public synchronized void announce(Phase step) {
    unfinishedJobs++;
    onStep.accept(step);
    String name = "TiDB write to " + table + ": " + step;
    context.setJobDescription(usersDescription == null ? name : usersDescription + " - " + name);
  }

  /** The items as the input of at most {@code maxTasks} tasks. */
  public <T extends Serializable> JavaRDD<T> spread(List<T> items, Class<T> type, int maxTasks) {
    return JavaSparkContext.fromSparkContext(context)
        .parallelize(items.stream().map(Parcels::pack).toList(), Math.min(items.size(), maxTasks))
        .map(parcel -> Parcels.unpack(parcel, type));
  }

  /** Runs a job over the items, if there are any. */
  public <T extends Serializable> void run(
      Phase step, List<T> items, Class<T> type, int maxTasks, VoidFunction<T> action) {
    if (!items.isEmpty()) {
      announce(step);
      spread(items, type, maxTasks).foreach(action);
    }
  }

  /** Runs the job that computes the values, and combines them. */
  public <T extends Serializable> T fold(
      Phase step, JavaRDD<T> values, Class<T> type, T zero, Function2<T, T, T> combine) {
    announce(step);
    Function2<byte[], byte[], byte[]> combineParcels =
        (a, b) -> Parcels.pack(combine.call(Parcels.unpack(a, type), Parcels.unpack(b, type)));
    return Parcels.unpack(values.map(Parcels::pack).fold(Parcels.pack(zero), combineParcels), type);
  }

  /** The caller must keep the accumulator, since Spark refers to it only weakly. */
  public void register(AccumulatorV2<?, ?> accumulator) {
    context.register(accumulator);
  }

  public int parallelism() {
    return context.defaultParallelism();
  }

  /** Waits until no task of this write runs, and returns whether that came about in time. */
  public synchronized boolean awaitIdle(Duration patience) {
    long deadline = System.nanoTime() + patience.toNanos();
    while (unfinishedJobs > 0 || !runningTasks.isEmpty()) {
      long left = deadline - System.nanoTime();
      if (left <= 0 || context.isStopped()) {
        return false;
      }
      try {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        return false;
      }
    }
    return true;
  }

  @Override
  public synchronized void onJobStart(SparkListenerJobStart event) {
    if (isOurs(event.properties())) {
      jobs.add(event.jobId());
    }
  }

  @Override
  public synchronized void onJobEnd(SparkListenerJobEnd event) {
    if (jobs.remove(event.jobId())) {
      unfinishedJobs--;
      notifyAll();
    }
  }

  @Override
  public synchronized void onStageSubmitted(SparkListenerStageSubmitted event) {
    if (isOurs(event.properties())) {
      stages.add(event.stageInfo().stageId());
    }
  }

  @Override
  public synchronized void onTaskStart(SparkListenerTaskStart event) {
    if (stages.contains(event.stageId())) {
      runningTasks.add(event.taskInfo().taskId());
    }
  }

  @Override
  public synchronized void onTaskEnd(SparkListenerTaskEnd event) {
    if (runningTasks.remove(event.taskInfo().taskId())) {
      notifyAll();
    }
  }

  private boolean isOurs(@Nullable Properties properties) {
    return properties != null && id.equals(properties.getProperty(WRITE_PROPERTY));
  }

  @Override
  public void close() {
    context.setLocalProperty(WRITE_PROPERTY, null);
    context.setLocalProperty(DESCRIPTION_PROPERTY, usersDescription);
    context.removeSparkListener(this);
  }
}
