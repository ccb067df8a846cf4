package dev.tidbspark.read.changes;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Parcels;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.LastingHold;
import dev.tidbspark.kv.Timestamps;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.apache.hadoop.fs.Path;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.connector.read.InputPartition;
import org.apache.spark.sql.connector.read.PartitionReaderFactory;
import org.apache.spark.sql.connector.read.streaming.MicroBatchStream;
import org.apache.spark.sql.connector.read.streaming.Offset;
import org.apache.spark.sql.connector.read.streaming.ReadLimit;
import org.apache.spark.sql.connector.read.streaming.SupportsTriggerAvailableNow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A table's changes in micro-batches, each the difference between the snapshots at its two offsets.
 * So a batch that is replayed gives the same rows.
 */
final class ChangeStream implements MicroBatchStream, SupportsTriggerAvailableNow {
  private static final Logger LOG = LoggerFactory.getLogger(ChangeStream.class);

  /** Spark asks again at once by default, and each look has the stores walk the table's keys. */
  private static final Duration BETWEEN_LOOKS = Duration.ofSeconds(1);

  /** An idle stream has an empty batch this often, so that its hold on GC moves on. */
  private static final Duration LONGEST_IDLE = Duration.ofMinutes(1);

  private record Planned(ChangeOffset start, ChangeOffset end, List<ChangeTask> tasks) {}

  private final LoadedTable table;
  private final StructType data;
  private final List<Integer> wanted;
  private final long firstStart;
  private final LongFunction<LoadedTable> tableAt;
  private final KvClient kv;
  private final LastingHold hold;
  private OptionalLong availableUntil = OptionalLong.empty();
  private long nextLook = System.nanoTime();
  private @Nullable Planned planned;

  ChangeStream(
      LoadedTable table,
      StructType data,
      List<Integer> wanted,
      long start,
      LongFunction<LoadedTable> tableAt,
      String checkpointLocation) {
    this.table = table;
    this.data = data;
    this.wanted = wanted;
    this.tableAt = tableAt;
    firstStart = start == SnapshotBounds.NOT_GIVEN ? SnapshotBounds.BEGINNING : start;
    kv = table.cluster().kv();
    // The query's id is kept in its checkpoint, where each source has a folder of its own.
    String queryId = SparkSession.active().sparkContext().getLocalProperty("sql.streaming.queryId");
    String name =
        "tidb-spark-changes-%s-%s"
            .formatted(
                Objects.requireNonNull(queryId, "Spark has not said which stream this is"),
                new Path(checkpointLocation).getName());
    hold = kv.lastingHold(name, table.settings().get(SettingKeys.CHANGES_RETENTION));
    LOG.info("The stream of the changes of {} holds garbage collection back as {}", table, name);
  }

  @Override
  public Offset initialOffset() {
    return ChangeOffset.initial(kv.clusterId(), firstStart);
  }

  @Override
  public Offset deserializeOffset(String json) {
    ChangeOffset offset = ChangeOffset.parse(json);
    if (offset.clusterId != kv.clusterId()) {
      throw foreignCheckpoint("cluster");
    }
    return offset;
  }

  @Override
  public void prepareForTriggerAvailableNow() {
    availableUntil = OptionalLong.of(interruptibly(kv::timestamp));
  }

  @Override
  public Offset latestOffset() {
    throw new UnsupportedOperationException("Spark calls the form that is given the last offset");
  }

  @Override
  public Offset latestOffset(Offset last, ReadLimit limit) {
    return interruptibly(() -> offsetAfter((ChangeOffset) last));
  }

  /**
   * Spark asks only once the batch that ended at {@code start} is complete, so the hold can move up
   * to it. Whatever can be refused is refused here, before Spark has stored the next offset.
   */
  private ChangeOffset offsetAfter(ChangeOffset start) {
    if (!start.isInitial()) {
      hold.moveTo(start.ts);
    }
    boolean polling = availableUntil.isEmpty() && !start.isInitial();
    if (polling) {
      awaitNextLook();
    }
    long ts = availableUntil.orElseGet(kv::timestamp);
    if (!start.isInitial() && ts <= start.ts) {
      return start;
    }
    ChangeScan.requireOrder(table, start.ts, ts);
    TableInfo now = tableAt.apply(ts).table();
    List<Long> unread =
        now.visibleColumns().stream()
            .filter(column -> data.getFieldIndex(column.name()).isEmpty())
            .map(ColumnInfo::id)
            .toList();
    ChangeOffset end = start.next(now.id(), ts, unread);
    List<ChangeTask> tasks = plan(start, end);
    long idleMillis = Timestamps.physicalMillis(ts) - Timestamps.physicalMillis(start.ts);
    if (polling && idleMillis < LONGEST_IDLE.toMillis()) {
      tasks = withChanges(tasks);
      if (tasks.isEmpty()) {
        return start;
      }
    }
    planned = new Planned(start, end, tasks);
    FaultPoints.hit("changes.beforeOffset");
    return end;
  }

  @Override
  public InputPartition[] planInputPartitions(Offset start, Offset end) {
    ChangeOffset to = (ChangeOffset) end;
    ChangeOffset from = to.startOfBatch((ChangeOffset) start);
    Planned batch = planned;
    if (batch == null || !batch.start.equals(from) || !batch.end.equals(to)) {
      batch = new Planned(from, to, interruptibly(() -> plan(from, to)));
      planned = batch;
    }
    return batch.tasks.toArray(InputPartition[]::new);
  }

  private List<ChangeTask> plan(ChangeOffset start, ChangeOffset end) {
    hold.moveTo(start.ts > SnapshotBounds.BEGINNING ? start.ts : end.ts);
    if (start.ts == SnapshotBounds.LATEST) {
      return List.of();
    }
    // A batch that is replayed is older than the columns that Spark has planned with.
    LoadedTable newest = end.ts <= table.asOf().orElseThrow() ? table : tableAt.apply(end.ts);
    Comparison comparison =
        Comparison.of(newest, data, version(newest, start), version(newest, end));
    return ChangeTask.plan(comparison, HandleRange.covering(comparison), wanted);
  }

  private TableVersion version(LoadedTable newest, ChangeOffset offset) {
    TableVersion version = TableVersion.of(newest, offset.ts, offset.unread);
    TableInfo then = version.table();
    if (!offset.isInitial() && (then == null || then.id() != offset.tableId)) {
      throw foreignCheckpoint("table");
    }
    return version;
  }

  /** Runs a job that finds the stretches with a change, so that an idle table makes no batches. */
  private List<ChangeTask> withChanges(List<ChangeTask> tasks) {
    long began = System.nanoTime();
    Comparison comparison = tasks.get(0).comparison();
    List<HandleRange> changed = new ArrayList<>();
    JavaSparkContext.fromSparkContext(SparkSession.active().sparkContext())
        .parallelize(tasks.stream().map(Parcels::pack).toList(), tasks.size())
        .flatMap(ChangeStream::changedStretches)
        .collect()
        .forEach(parcel -> changed.add(Parcels.unpack(parcel, HandleRange.class)));
    kv.checkNotCollected(Objects.requireNonNull(comparison.before()).ts());
    long ended = System.nanoTime();
    nextLook = ended + Math.max(BETWEEN_LOOKS.toNanos(), ended - began);
    return ChangeTask.plan(comparison, changed, wanted);
  }

  private static Iterator<byte[]> changedStretches(byte[] parcel) {
    ChangeTask task = Parcels.unpack(parcel, ChangeTask.class);
    return ChangeTask.reading(task.comparison().table(), task::changedStretches).stream()
        .map(Parcels::pack)
        .iterator();
  }

  private void awaitNextLook() {
    try {
      TimeUnit.NANOSECONDS.sleep(nextLook - System.nanoTime());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw stopped(e);
    }
  }

  @Override
  public PartitionReaderFactory createReaderFactory() {
    return ChangeTask.READERS;
  }

  /** Spark calls this a batch late, and never for a run's last. */
  @Override
  public void commit(Offset end) {}

  @Override
  public void stop() {
    hold.leave();
  }

  @Override
  public String toString() {
    return "TiDB changes of " + table;
  }

  /** Spark stops a stream by interrupting it, and takes most exceptions then for a failure. */
  private <T> T interruptibly(Supplier<T> step) {
    try {
      return ChangeTask.reading(table, step);
    } catch (TiDBException e) {
      throw Thread.currentThread().isInterrupted() ? stopped(e) : e;
    }
  }

  private static RuntimeException stopped(Exception cause) {
    InterruptedIOException interrupted = new InterruptedIOException("The stream was stopped");
    interrupted.initCause(cause);
    return new UncheckedIOException(interrupted);
  }

  private TiDBException foreignCheckpoint(String what) {
    return new BadSettingException(
        "The checkpoint is that of a stream from another %s than %s; give this stream a new one, and empty any copy that it has filled."
            .formatted(what, what.equals("table") ? table : table.endpoint()));
  }
}
