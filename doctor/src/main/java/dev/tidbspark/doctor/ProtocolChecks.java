package dev.tidbspark.doctor;

import static dev.tidbspark.doctor.Trial.ABSENT;
import static dev.tidbspark.doctor.Trial.TTL_MILLIS;
import static dev.tidbspark.doctor.Trial.expect;
import static dev.tidbspark.doctor.Trial.expectRefusal;
import static dev.tidbspark.doctor.Trial.isRefused;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Failures;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.kv.Heartbeat;
import dev.tidbspark.kv.Inspection;
import dev.tidbspark.kv.KeyConflictException;
import dev.tidbspark.kv.KeyExistsException;
import dev.tidbspark.kv.KeyMissingException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.RolledBackException;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.kv.Transaction;
import dev.tidbspark.kv.TxnStatus;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.StoreLedger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Tries each behaviour of TiKV that a write relies on, by the calls that a write makes. */
final class ProtocolChecks {
  private static final Duration PATIENCE_WITH_HEARTBEATS = Duration.ofSeconds(5);

  private final Cluster cluster;
  private final KvClient kv;
  private final Inspection inspection;
  private final long tableId;
  private final Report report;

  /** Those of the point being tried. */
  private final List<String> differences = new ArrayList<>();

  ProtocolChecks(Cluster cluster, long tableId, Report report) {
    this.cluster = cluster;
    this.kv = cluster.kv();
    this.inspection = kv.inspection();
    this.tableId = tableId;
    this.report = report;
  }

  void check() {
    point("repeated prewrite", "the first value of a key stays", this::repeatedPrewrite);
    point("TTL tags", "each lock keeps the TTL of the task that took it", this::ttlTags);
    point("reading through locks", "a write sees its own changes", this::readingThrough);
    point("ledger", "the first claim wins, and none is taken after the end", this::ledger);
    point("pushed commit", "a reader postpones a commit, and does not wait", this::pushedCommit);
    point("ResolveLock", "it commits or removes one transaction's locks", this::resolveLock);
    point("existence assertion", "deletes need a key and inserts need none", this::assertions);
    point("write conflict", "a key that changed after the start is refused", this::conflict);
    point("heartbeat", "it extends the primary's life, and notices its end", this::heartbeat);
    point("repeated commit", "a commit is final, and is found again", this::repeatedCommit);
    point("late prewrite", "it does not revive or alter an ended write", this::latePrewrite);
  }

  private void point(String name, String finding, Consumer<Trial> experiment) {
    ReadOnly.refuse(cluster);
    differences.clear();
    try (Trial trial = new Trial(kv, tableId)) {
      experiment.accept(trial);
    } catch (RuntimeException e) {
      if (Failures.codeOf(e) == ErrorCode.UNREACHABLE || Steps.isAbandoned()) {
        // Each of the others would take as long to say the same.
        throw Failures.after("Stopped at the check of " + name + ": ", e);
      }
      report.fail(name, Report.describe(e), "do not write to TiKV directly; " + report.wayOut());
      return;
    }
    report.ok(name, finding);
    differences.forEach(difference -> report.note(name, "unlike TiKV, this store " + difference));
  }

  private void repeatedPrewrite(Trial trial) {
    Transaction write = trial.begin();
    trial.prewrite(write, trial.put(1, "first"));
    trial.prewrite(write, trial.put(1, "second"), trial.put(2, "new"));
    if (write.lockTtls(List.of(trial.key(2)))[0] == 0) {
      differences.add(
          "drops a whole prewrite if it repeats one key; a write reads its locks back and resends");
      trial.prewrite(write, trial.put(2, "new"));
    }
    write.resolve(trial.range(), trial.commitPrimary(write));
    expect("what was committed", trial.read(now(), 1, 2), List.of("first", "new"));
  }

  private void ttlTags(Trial trial) {
    Transaction write = trial.begin();
    trial.prewrite(write, TTL_MILLIS + 1, trial.put(1, "a"));
    trial.prewrite(write, TTL_MILLIS + 2, trial.put(2, "b"));
    trial.prewrite(write, TTL_MILLIS + 3, trial.put(1, "c"));
    long[] ttls = write.lockTtls(List.of(trial.key(1), trial.key(2), trial.key(3)));
    expect(
        "the list of TTLs",
        Arrays.stream(ttls).boxed().toList(),
        List.of(TTL_MILLIS + 1, TTL_MILLIS + 2, 0L));
  }

  private void readingThrough(Trial trial) {
    trial.store(trial.put(1, "old"), trial.put(2, "old"));
    Transaction write = trial.begin();
    trial.prewrite(write, trial.put(1, "new"), Mutation.delete(trial.key(2)), trial.put(3, "new"));
    expect(
        "what the write read of its own changes",
        trial.read(write.ownWrites(kv.timestamp()), 1, 2, 3),
        List.of("new", ABSENT, "new"));
    expect(
        "what the write read as of its start",
        trial.read(kv.snapshot(write.startTs()), 1, 2, 3),
        List.of("old", "old", ABSENT));
  }

  private void ledger(Trial trial) {
    Transaction cells = trial.begin();
    StoreLedger ledger = new StoreLedger(cells, kv.timestamp());
    byte[] one = ledger.name(Ledger.Topic.DIGEST, 1);
    byte[] two = ledger.name(Ledger.Topic.DIGEST, 2);
    ledger.claim(one, "first".getBytes(UTF_8));
    byte[] rival = "second".getBytes(UTF_8);
    expect(
        "the answer to a rival's claims",
        Trial.texts(ledger.claim(List.of(new KeyValue(one, rival), new KeyValue(two, rival)))),
        List.of("first", "second"));
    ledger.discard();
    expectRefusal(
        "a claim after the ledger's end",
        RolledBackException.class,
        () -> ledger.claim(one, rival));
    expect("the number of locks left", trial.locksOf(cells), 0L);
  }

  private void pushedCommit(Trial trial) {
    trial.store(trial.put(1, "old"));
    Transaction write = trial.begin();
    trial.prewrite(write, trial.put(1, "new"));
    long overtaken = kv.timestamp();
    expect("what a reader saw", trial.read(now(), 1), List.of("old"));
    expect(
        "a transaction after a commit below its reader",
        write.commitPrimary(overtaken).state(),
        TxnStatus.State.LOCKED);
    trial.commitPrimary(write);
    expect("what a reader saw after the commit", trial.read(now(), 1), List.of("new"));
  }

  private void resolveLock(Trial trial) {
    Transaction kept = trial.begin();
    Transaction undone = trial.begin();
    trial.prewrite(kept, trial.put(1, "kept"), trial.put(3, "kept"));
    trial.prewrite(undone, trial.put(2, "undone"));
    if (!inspection.boundsLockScan(KeyRange.point(trial.key(2)))) {
      differences.add("ignores the bounds of a scan for locks; --clear-locks applies them itself");
    }
    long commitTs = trial.commitPrimary(kept);
    kept.resolve(trial.range(), commitTs);
    expect("the number of locks left by a commit", trial.locksOf(kept), 0L);
    expect("the number of another transaction's locks", trial.locksOf(undone), 2L);
    undone.resolve(trial.range(), undone.rollbackPrimary().commitTs());
    expect("the number of locks left by a rollback", trial.locksOf(undone), 0L);
    expect(
        "what is there from the commit on",
        trial.read(kv.snapshot(commitTs), 1, 2, 3),
        List.of("kept", ABSENT, "kept"));
    expect("what is there before it", trial.read(kv.snapshot(commitTs - 1), 1), List.of(ABSENT));
  }

  private void assertions(Trial trial) {
    trial.store(trial.put(1, "there"));
    Transaction write = trial.begin();
    expectRefusal(
        "a delete of a key that is not there",
        KeyMissingException.class,
        () -> trial.prewrite(write, Mutation.delete(trial.key(2))));
    expectRefusal(
        "an insert of a key that is there",
        KeyExistsException.class,
        () -> trial.prewrite(write, Mutation.insert(trial.key(1), new byte[] {'x'})));
  }

  private void conflict(Trial trial) {
    Transaction older = trial.begin();
    trial.store(trial.put(1, "newer"));
    expectRefusal(
        "a prewrite of a key that had changed",
        KeyConflictException.class,
        () -> trial.prewrite(older, trial.put(1, "older")));
    Transaction locker = trial.begin();
    trial.commitPrimary(locker);
    if (!isRefused(
        KeyConflictException.class,
        () -> trial.prewrite(older, Mutation.put(locker.primary(), new byte[] {'x'})))) {
      differences.add("sees no conflict in a key that was only locked; no change is lost by that");
    }
  }

  private void heartbeat(Trial trial) {
    // No reader can meet it and expire it, since it has no other key.
    Transaction write = trial.begin(Duration.ofMillis(1));
    long first = trial.locks().stream().mapToLong(Inspection.Lock::ttlMillis).sum();
    try (Heartbeat heartbeat = write.keepAlive(Duration.ofMillis(300))) {
      await(
          "the primary's TTL did not grow",
          () -> trial.locks().stream().anyMatch(lock -> lock.ttlMillis() > first));
      write.rollbackPrimary();
      await("the heartbeat of a write that was rolled back went on", heartbeat::lockLost);
    }
    if (!inspection.namesLostLock(write)) {
      differences.add("does not say why a heartbeat failed; a write asks its primary");
    }
  }

  private void repeatedCommit(Trial trial) {
    Transaction write = trial.begin();
    long commitTs = trial.commitPrimary(write);
    TxnStatus committed = TxnStatus.committed(commitTs);
    expect("the answer to a second commit", write.commitPrimary(commitTs), committed);
    expect("the answer to a rollback after the commit", write.rollbackPrimary(), committed);
    if (!inspection.acceptsRepeatedCommit(write, commitTs)) {
      differences.add("refuses a repeated commit; a write asks its primary");
    }
  }

  private void latePrewrite(Trial trial) {
    Transaction undone = trial.begin();
    trial.prewrite(undone, trial.put(1, "undone"));
    undone.resolve(trial.range(), undone.rollbackPrimary().commitTs());
    expectRefusal(
        "a primary that had been rolled back",
        RolledBackException.class,
        () -> undone.prewritePrimary(Duration.ofMillis(TTL_MILLIS)));
    if (!isRefused(RolledBackException.class, () -> trial.prewrite(undone, trial.put(1, "late")))) {
      differences.add("locks a key again after its rollback; a late task clears its own locks");
    }
    Transaction kept = trial.begin();
    trial.prewrite(kept, trial.put(2, "kept"));
    kept.resolve(trial.range(), trial.commitPrimary(kept));
    if (isRefused(KeyConflictException.class, () -> trial.prewrite(kept, trial.put(2, "late")))) {
      differences.add("calls a prewrite after the commit a conflict; the write has ended by then");
    }
    expect("what is there afterwards", trial.read(now(), 1, 2), List.of(ABSENT, "kept"));
  }

  private Snapshot now() {
    return kv.snapshot(kv.timestamp());
  }

  private static void await(String failure, BooleanSupplier condition) {
    long deadline = System.nanoTime() + PATIENCE_WITH_HEARTBEATS.toNanos();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - deadline > 0) {
        throw new Trial.Broken(failure);
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    }
  }
}
