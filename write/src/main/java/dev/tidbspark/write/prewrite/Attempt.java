package dev.tidbspark.write.prewrite;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.write.progress.TaskReport;
import dev.tidbspark.write.sort.Entries;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.AttemptDigests;
import dev.tidbspark.write.transaction.Footprint;
import dev.tidbspark.write.transaction.KeyChange;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.RangeSet;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One attempt of Spark's at one partition, from its first lock on.
 *
 * <p>Whatever any attempt prewrites will commit, and cannot be taken back. So attempts may go ahead
 * only if they would all send the same: the first records a digest of its changes, ids included,
 * and a later one with another digest fails, which fails the write.
 */
public class Attempt {
  /** With more tasks than this, probing every unique key is cheaper than reading footprints. */
  private static final int MOST_FOOTPRINTS_READ = 128;

  final WriteHandle write;
  final int partition;
  private final long attemptId;
  final Ledger ledger;
  private final AttemptDigests digests;
  private final TaskPrewriter prewriter;
  private final List<KeyRange> touched = new ArrayList<>();
  private int passes;
  public long bytes;

  Attempt(WriteHandle write, int partition, long attemptId) {
    this.write = write;
    this.partition = partition;
    this.attemptId = attemptId;
    this.ledger = write.ledger();
    this.digests = new AttemptDigests(ledger, partition);
    this.prewriter = new TaskPrewriter(write, partition);
  }

  public static Attempt of(WriteHandle write, int partition, long attemptId) {
    return write.fills()
        ? new FillAttempt(write, partition, attemptId)
        : new Attempt(write, partition, attemptId);
  }

  public TaskPrewriter prewriter() {
    return prewriter;
  }

  public long bytes() {
    return bytes;
  }

  /** Must come before anything is sent. */
  public void claim(long digest) {
    FaultPoints.hit("write.task.beforeClaim");
    if (!digests.agree(attemptId, digest)) {
      throw WriteFailure.of(
          ErrorCode.WRITE_CONFLICT,
          write.target(),
          "task "
              + partition
              + " was run again and gave other rows, or another order of rows with generated ids,"
              + " than the attempt that had begun to send them; run the write again, from input"
              + " that is cached or sorted if this recurs");
    }
  }

  /** Prewrites all but the deferred changes. */
  public void send(Iterable<Entry> changes, ChangeSummary summary) {
    if (summary.kinds().isEmpty()) {
      return;
    }
    if (passes == Footprint.PASSES) {
      throw new IllegalStateException("The driver would not find the locks of another pass");
    }
    write.progress().willLock(summary.locks());
    List<KeyValue> cells = new ArrayList<>();
    if (passes == 0 && write.partitions() <= MOST_FOOTPRINTS_READ) {
      cells.addAll(summary.uniqueKeys().cells(ledger, partition));
    }
    cells.add(
        new KeyValue(
            ledger.name(Ledger.Topic.FOOTPRINT, partition, passes++),
            summary.footprint().toBytes()));
    ledger.claim(cells);
    // The driver rolls back and then reads the footprints; so it finds this one, or this fails.
    prewriter.requireAlive();
    summary.footprint().spans().forEach(span -> touched.add(span.range()));
    bytes += summary.bytes();
    Presplit.run(write, partition, changes, summary.bytes());
    FaultPoints.hit("write.task.beforePrewrite");
    prewriter.send(changes);
    // A rival that came between our requests is seen here.
    if (hasRival()) {
      Entries.inBatches(
          KeyChange.due(changes), batch -> prewriter.sendMissing(batch, prewriter.probe(batch)));
    }
  }

  /** Whether another attempt has gone ahead too. It records that before it sends anything. */
  final boolean hasRival() {
    return digests.hasRival();
  }

  /**
   * After the first pass: which of its unique keys another task may have locked first, or null if
   * none. A task records its footprint before it sends, so one that came before us is seen here.
   */
  public @Nullable Predicate<byte[]> contestedKeys(ChangeSummary summary) {
    List<KeyRange> mine = summary.footprint().uniqueRanges();
    if (mine.isEmpty() || write.partitions() == 1) {
      return null;
    }
    if (write.partitions() > MOST_FOOTPRINTS_READ) {
      return key -> true;
    }
    List<Integer> others =
        IntStream.range(0, write.partitions()).filter(other -> other != partition).boxed().toList();
    List<byte @Nullable []> footprints =
        ledger.read(
            others.stream().map(other -> ledger.name(Ledger.Topic.FOOTPRINT, other, 0)).toList());
    RangeSet own = new RangeSet();
    mine.forEach(own::add);
    RangeSet theirs = new RangeSet();
    List<Integer> overlapping = new ArrayList<>();
    for (int i = 0; i < others.size(); i++) {
      byte[] footprint = footprints.get(i);
      List<KeyRange> ranges =
          footprint == null ? List.of() : Footprint.parse(footprint).uniqueRanges();
      if (ranges.stream().anyMatch(own::overlaps)) {
        ranges.forEach(theirs::add);
        overlapping.add(others.get(i));
      }
    }
    return overlapping.isEmpty() || summary.uniqueKeys().areApartFrom(ledger, overlapping)
        ? null
        : theirs::contains;
  }

  /** The store takes a key from two tasks without complaint, so the second must notice itself. */
  public void refuseRepeatsAcrossTasks(Iterable<Entry> changes, ChangeSummary summary) {
    Predicate<byte[]> contested = contestedKeys(summary);
    if (contested == null) {
      return;
    }
    AtomicBoolean dropped = new AtomicBoolean();
    Entries.inBatches(
        Entries.where(changes, c -> KeyChange.of(c).isUnique() && contested.test(c.key())),
        batch -> {
          long[] ttls = prewriter.probe(batch);
          for (int i = 0; i < ttls.length; i++) {
            if (ttls[i] == 0) {
              // Unistore drops the whole request that has the repeated key; that key is yet to
              // come.
              dropped.set(true);
            } else if (!prewriter.isMine(ttls[i])) {
              throw SortedChanges.repeated(write, batch.get(i));
            }
          }
        });
    if (dropped.get()) {
      prewriter.requireAlive();
      throw WriteFailure.of(
          ErrorCode.DUPLICATE_KEY, write.target(), "two tasks have rows with the same key");
    }
  }

  /** Leaves entries in the ledger for a later job, and returns in how many chunks. */
  public int leave(Ledger.Topic topic, Iterator<Entry> entries) {
    AtomicInteger chunks = new AtomicInteger();
    Entries.inBatches(
        entries,
        batch ->
            ledger.claim(
                ledger.name(topic, partition, chunks.getAndIncrement()), Entries.pack(batch)));
    return chunks.get();
  }

  /** One of the chunks that a task has left. */
  static List<Entry> left(WriteHandle write, Ledger.Topic topic, TaskReport task, int chunk) {
    Ledger ledger = write.ledger();
    byte[] packed = ledger.read(ledger.name(topic, task.partition(), chunk));
    if (packed == null) {
      throw new IllegalStateException("Task " + task.partition() + " left no chunk " + chunk);
    }
    return Entries.unpack(packed);
  }

  public void finish() {
    FaultPoints.hit("write.task.afterPrewrite");
    prewriter.requireAlive();
  }

  public void clearIfRolledBack() {
    prewriter.clearIfRolledBack(touched);
  }
}
