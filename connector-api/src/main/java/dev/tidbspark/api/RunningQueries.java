package dev.tidbspark.api;

import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.Threads;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.apache.spark.SparkContext;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerApplicationEnd;
import org.apache.spark.scheduler.SparkListenerEvent;
import org.apache.spark.scheduler.SparkListenerJobEnd;
import org.apache.spark.scheduler.SparkListenerJobStart;
import org.jspecify.annotations.Nullable;

/**
 * Follows an application's queries, to release each one's GC holds when it is over.
 *
 * <p>A query that runs as an execution is over when that ends. Spark reports no end for a plan that
 * was only explained, cached or turned into an RDD. Such a query is taken to be over once a grace
 * period has passed and the jobs running at that moment have ended. Releasing too early is safe: a
 * scan that garbage collection has overtaken fails.
 */
final class RunningQueries extends SparkListener {
  private static final Executor AFTER_GRACE =
      CompletableFuture.delayedExecutor(10, TimeUnit.MINUTES);
  private static final long RELEASE_WAIT_MILLIS = 2000;
  private static final Map<SparkContext, RunningQueries> BY_CONTEXT = new WeakHashMap<>();

  private static final class Query {
    final QueryHolds holds = new QueryHolds();
    @Nullable Long executionId;

    /** Set when the grace period is over. */
    @Nullable Set<Integer> awaitedJobs;
  }

  private final Executor afterGrace;
  private final Set<Query> open = new HashSet<>();
  private final Map<Object, Query> byPlanner = new WeakHashMap<>();
  private final Map<Long, Query> byExecution = new HashMap<>();
  private final Set<Long> committed = new HashSet<>();
  private final Set<Integer> runningJobs = new HashSet<>();

  RunningQueries(Executor afterGrace) {
    this.afterGrace = afterGrace;
  }

  static synchronized RunningQueries of(SparkContext context) {
    return BY_CONTEXT.computeIfAbsent(
        context,
        unused -> {
          RunningQueries queries = new RunningQueries(AFTER_GRACE);
          context.addSparkListener(queries);
          return queries;
        });
  }

  /**
   * The planner identifies a query exactly. An execution may contain several, and stands in only
   * during physical planning, when there is no planner.
   */
  synchronized QueryHolds query(@Nullable Object planner, @Nullable Long executionId) {
    Query query = planner != null ? byPlanner.get(planner) : byExecution.get(executionId);
    if (query == null) {
      query = new Query();
      query.executionId = executionId;
      if (planner != null) {
        byPlanner.put(planner, query);
      }
      if (executionId != null) {
        byExecution.put(executionId, query);
      }
    }
    if (open.add(query) && query.executionId == null) {
      linger(query);
    }
    return query.holds;
  }

  synchronized List<QueryHolds> all() {
    return open.stream().map(query -> query.holds).toList();
  }

  /** The execution's earlier queries keep their holds until it ends. */
  synchronized void startAfresh(long executionId) {
    byExecution.remove(executionId);
    committed.remove(executionId);
  }

  synchronized void markCommitted(long executionId) {
    committed.add(executionId);
  }

  synchronized boolean hasCommitted(@Nullable Long executionId) {
    return committed.contains(executionId);
  }

  private void linger(Query query) {
    query.executionId = null;
    afterGrace.execute(
        () -> {
          synchronized (this) {
            query.awaitedJobs = new HashSet<>(runningJobs);
          }
          release(RunningQueries::hasOutlivedItsJobs, GcHold::close);
        });
  }

  private static boolean hasOutlivedItsJobs(Query query) {
    return query.awaitedJobs != null && query.awaitedJobs.isEmpty();
  }

  @Override
  public void onOtherEvent(SparkListenerEvent event) {
    SparkQueries.Ended ended = SparkQueries.ended(event);
    if (ended != null) {
      executionEnded(ended);
    }
  }

  void executionEnded(SparkQueries.Ended ended) {
    Set<Query> over = new HashSet<>();
    synchronized (this) {
      startAfresh(ended.executionId());
      Query planned = byPlanner.get(ended.planner());
      for (Query query : open) {
        Long id = query.executionId;
        if (query == planned || (id != null && id == ended.executionId())) {
          over.add(query);
        }
      }
      if (ended.jobsFollow()) {
        over.forEach(this::linger);
        return;
      }
    }
    release(over::contains, GcHold::passOn);
  }

  @Override
  public synchronized void onJobStart(SparkListenerJobStart job) {
    runningJobs.add(job.jobId());
  }

  @Override
  public void onJobEnd(SparkListenerJobEnd job) {
    synchronized (this) {
      runningJobs.remove(job.jobId());
      for (Query query : open) {
        if (query.awaitedJobs != null) {
          query.awaitedJobs.remove(job.jobId());
        }
      }
    }
    release(RunningQueries::hasOutlivedItsJobs, GcHold::close);
  }

  @Override
  public void onApplicationEnd(SparkListenerApplicationEnd end) {
    release(query -> true, GcHold::close);
  }

  private void release(Predicate<Query> isOver, Consumer<GcHold> how) {
    List<Query> over = new ArrayList<>();
    synchronized (this) {
      open.stream().filter(isOver).forEach(over::add);
      over.forEach(open::remove);
    }
    if (over.isEmpty()) {
      return;
    }
    // An absent PD must stall neither Spark's listeners nor its exit. Holds expire by themselves.
    Thread closer =
        Threads.daemon(
            "tidb-spark-gc-release", () -> over.forEach(query -> query.holds.release(how)));
    closer.start();
    try {
      closer.join(RELEASE_WAIT_MILLIS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
