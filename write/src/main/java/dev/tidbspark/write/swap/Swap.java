package dev.tidbspark.write.swap;

import static dev.tidbspark.write.swap.SwapRefusals.refusal;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.SparkCaches;
import dev.tidbspark.api.auth.Access;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.kv.GcHold;
import dev.tidbspark.write.driver.Committer;
import dev.tidbspark.write.driver.Resources;
import dev.tidbspark.write.driver.Run;
import dev.tidbspark.write.driver.TableContents;
import dev.tidbspark.write.driver.TableContents.Part;
import dev.tidbspark.write.driver.WriteRequest;
import dev.tidbspark.write.ids.IdColumn;
import dev.tidbspark.write.task.WriterFactory;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.transaction.WriteFailure;
import java.util.List;
import java.util.Objects;
import java.util.function.LongFunction;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fills a shadow table of the target's definition, and puts it, or the one partition of it that got
 * rows, in the target's place. Used by one thread.
 *
 * <p>Nothing can keep TiDB's writers out. So the old rows are compared with the statement's
 * snapshot before the swap, which a difference refuses, and once more after it, when nobody can
 * reach them. They are dropped only if that shows no difference either.
 */
public final class Swap implements Run {
  private static final Logger LOG = LoggerFactory.getLogger(Swap.class);

  /** Row ids that TiDB may take for the other partitions while one is being loaded. */
  private static final long ROW_IDS_LEFT_FREE = 1L << 32;

  private final WriteRequest request;
  private final TableContents contents;
  private final SwapTables tables;
  private final TableCopy copy;
  private final Resources resources = new Resources();
  private final long snapshot;
  private final String shadow;

  /** A table without partitions, through which a partition passes from the shadow to the target. */
  private final String carrier;

  private final String replaced;

  // These are set by the time that the run is returned.
  private @Nullable GcHold gcHold;
  private @Nullable LoadedTable old;
  private @Nullable Run fill;
  private long nextId;
  private List<String> swappedPartitions = List.of();

  private Swap(Committer committer, WriteRequest request) {
    this.request = request;
    this.contents = committer.contents();
    this.tables = new SwapTables(committer.transport(), request.target());
    this.copy = new TableCopy(tables);
    long now = tables.now();
    this.snapshot = request.readAt().orElse(now);
    this.shadow = tables.scratchPrefix() + now;
    this.carrier = shadow + "p";
    this.replaced = tables.replacedName(now);
  }

  public static Run begin(Committer committer, WriteRequest request, int partitions) {
    Swap swap;
    try {
      swap = new Swap(committer, request);
    } catch (RuntimeException e) {
      throw WriteFailure.of(request.target(), e);
    }
    swap.orAbort(swap::checkTarget);
    swap.orAbort(
        () -> swap.fill = committer.beginFill(request.into(swap.createShadow()), partitions));
    return swap;
  }

  private void checkTarget() {
    LoadedTable target = request.target();
    Access.check(target, request.privileges());
    gcHold = resources.hold(target.endpoint().holdGc(snapshot, null));
    LoadedTable found = tables.require(tables.targetName(), snapshot);
    if (found.table().id() != target.table().id()) {
      throw new SchemaChangedException(
          "it was replaced while the statement was planned; run it again");
    }
    SwapRefusals.check(
        found, request.overwrite(), tables.transport().foreignKeyChildren(found, snapshot));
    if (request.overwrite() == Overwrite.NOTHING
        && !contents.isEmpty(new Part(found, null), snapshot)) {
      throw refusal("a swap can append only to an empty table, and this one has rows");
    }
    old = found;
  }

  private LoadedTable createShadow() {
    tables.dropScratch();
    copy.create(shadow);
    if (isOfOnePartition()) {
      copy.create(carrier);
      tables.execute(
          "prepare the exchange of a partition, which needs TiDB 7.4 or later",
          "ALTER TABLE " + tables.sql(carrier) + " REMOVE PARTITIONING");
    }
    copy.copyAttributes(shadow);
    nextId = copy.nextId(tables.targetName());
    IdColumn column = IdColumn.of(old().table());
    if (column != null && !column.fits(nextId)) {
      throw refusal(
          "TiDB's servers have cached all the ids that its column `%s` can hold, and would have none left after a swap"
              .formatted(column.info().name()));
    } else if (column == null && isOfOnePartition() && old().table().hasRowId()) {
      nextId += ROW_IDS_LEFT_FREE;
    }
    copy.raiseNextId(shadow, nextId);
    return tables.require(shadow, tables.now());
  }

  private boolean isOfOnePartition() {
    return SwapRefusals.isOfOnePartition(request.target().table(), request.overwrite());
  }

  @Override
  public WriterFactory announceTasks() {
    return Objects.requireNonNull(fill).announceTasks();
  }

  @Override
  public void commit() {
    orAbort(() -> Objects.requireNonNull(fill).commit());
    orAbort(isOfOnePartition() ? this::swapPartition : this::swapTable);
    end(() -> tables.discard(shadow));
  }

  private void swapTable() {
    long now = tables.now();
    if (request.overwrite() == Overwrite.PARTITIONS
        && contents.isEmpty(new Part(tables.require(shadow, now), null), now)) {
      return;
    }
    awaitTiFlash(shadow);
    requireUnchanged(null);
    long next = copy.nextId(tables.targetName());
    if (next != nextId) {
      copy.raiseNextId(shadow, next);
    }
    copy.expireRows(shadow, true);
    FaultPoints.hit("write.swap.beforePublishing");
    tables.publication(shadow).replace(replaced);
    afterPublishing(null, replaced);
  }

  private void swapPartition() {
    String partition = receivingPartition();
    if (partition == null) {
      tables.discard(carrier);
      return;
    }
    awaitTiFlash(shadow, carrier, tables.targetName());
    long next = copy.nextId(shadow);
    copy.copyPlacement(partition, carrier);
    tables.execute("take the new partition out", tables.exchanging(shadow, partition, carrier));
    requireUnchanged(partition);
    reserveIds(next);
    tables.rename(carrier, replaced);
    FaultPoints.hit("write.swap.beforePublishing");
    String aside =
        tables
            .publication(replaced)
            .exchange(tables.exchanging(tables.targetName(), partition, replaced));
    swappedPartitions = List.of(partition);
    afterPublishing(partition, aside);
  }

  /** Before the rows are there, so that no server ever generates one of their ids. */
  private void reserveIds(long next) {
    if (next != nextId && Long.compareUnsigned(copy.nextId(tables.targetName()), nextId) > 0) {
      throw new WriteConflictException(
          "TiDB has generated ids for its other partitions meanwhile, which the new rows may have too; run it again when nothing else writes to the table");
    }
    if (IdColumn.of(old().table()) != null) {
      copy.raiseNextId(tables.targetName(), next);
    }
  }

  /** Null if the write has no row and removes none. */
  private @Nullable String receivingPartition() {
    long now = tables.now();
    List<String> receiving = contents.partitionsWithRows(tables.require(shadow, now), now);
    if (receiving.size() > 1) {
      throw refusal(
          "a swap replaces one partition, and its rows belong to %d, among them `%s` and `%s`; write one at a time"
              .formatted(receiving.size(), receiving.get(0), receiving.get(1)));
    }
    String partition = receiving.isEmpty() ? null : receiving.get(0);
    LongFunction<JavaRDD<byte[]>> matching = request.matchingRows();
    if (matching == null) {
      return partition;
    }
    JavaRDD<byte[]> removed = matching.apply(snapshot);
    if (partition == null && !removed.isEmpty()) {
      throw refusal("a swap takes its partition from the new rows, and there are none");
    } else if (partition != null
        && !contents.areRowsOf(new Part(old(), partition), snapshot, removed)) {
      throw refusal(
          "its rows belong to the partition `%s`, and the overwrite's condition does not select just the rows of that"
              .formatted(partition));
    }
    return partition;
  }

  private void awaitTiFlash(String... names) {
    try {
      copy.awaitTiFlash(List.of(names));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new UnreachableException("it was cancelled while it waited for TiFlash", e);
    }
  }

  private void requireUnchanged(@Nullable String partition) {
    FaultPoints.hit("write.swap.beforeComparing");
    if (!isUnchanged(partition, new Part(unalteredTarget(), partition))) {
      throw new WriteConflictException(
          "its rows have changed since the statement began, and a swap would lose that; run it again when nothing else writes to it");
    }
    // That can have taken minutes.
    var unused = unalteredTarget();
  }

  private LoadedTable unalteredTarget() {
    long now = tables.now();
    LoadedTable present = tables.require(tables.targetName(), now);
    if (!present.table().equals(old().table())) {
      throw new SchemaChangedException("its definition changed during the write; run it again");
    }
    SwapRefusals.check(
        present, request.overwrite(), tables.transport().foreignKeyChildren(present, now));
    return present;
  }

  private boolean isUnchanged(@Nullable String partition, Part now) {
    boolean unchanged = contents.isUnchanged(new Part(old(), partition), snapshot, now);
    Objects.requireNonNull(gcHold).check();
    return unchanged;
  }

  private void afterPublishing(@Nullable String partition, String aside) {
    end(
        () -> {
          LOG.info("The swap of {} has taken effect", request.target());
          FaultPoints.hit("write.swap.afterPublishing");
          if (partition != null) {
            tables.discard(shadow);
          }
          dropUnlessChanged(partition, aside);
        });
    SparkCaches.refresh(request.target());
  }

  private void dropUnlessChanged(@Nullable String partition, String aside) {
    String reason = "something changed it in the moment before the swap";
    try {
      LoadedTable former = tables.require(aside, tables.now());
      if ((partition != null || former.table().equalsButFor(old().table(), "name"))
          && isUnchanged(partition, new Part(former, null))) {
        tables.discard(aside);
        return;
      }
    } catch (RuntimeException e) {
      reason = "it could not be compared (" + e.getMessage() + ")";
    }
    LOG.error(
        "What {} held before its swap is kept as {}.{}, because {}. Copy what you need from there, and drop it.",
        request.target(),
        tables.database(),
        aside,
        reason);
  }

  private LoadedTable old() {
    return Objects.requireNonNull(old);
  }

  @Override
  public List<String> changedPartitions() {
    return swappedPartitions;
  }

  @Override
  public void orAbort(Runnable step) {
    try {
      step.run();
    } catch (OutcomeUnknownException e) {
      end(() -> LOG.warn("Whether the swap of {} took effect is unknown", request.target()));
      SparkCaches.refresh(request.target());
      throw e;
    } catch (Exception e) {
      // Not only unchecked ones: Spark throws its checked exception from a failed job unannounced.
      abort();
      TiDBException failure = WriteFailure.of(request.target(), e);
      // The shadow stands for the target in what the fill says, but not in what TiDB says.
      String detail =
          failure
              .detail()
              .replace("to " + tables.database() + "." + shadow, "to " + request.target());
      throw failure.code().exception(detail, failure.getCause());
    }
  }

  @Override
  public void abort() {
    end(
        () -> {
          try {
            if (fill != null) {
              fill.abort();
            }
          } finally {
            if (old != null) {
              tables.discard(shadow);
              if (isOfOnePartition()) {
                tables.discard(carrier);
                tables.discard(replaced);
              }
            }
          }
        });
  }

  private void end(Runnable lastStep) {
    resources.closeAfter(request.target().qualifiedName(), lastStep);
  }
}
