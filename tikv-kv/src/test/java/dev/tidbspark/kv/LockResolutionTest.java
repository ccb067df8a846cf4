package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

/** Other clients' transactions, left at each step. Key "a" is the primary, in a region apart. */
class LockResolutionTest extends ClusterSuite {
  private static final byte[] A = bytes("a");
  private static final byte[] B = bytes("b");

  private LocalTransaction other;

  @BeforeEach
  void beginAnUpdateOfTwoRegions() {
    store("a=old", "b=old");
    cluster.split(B);
    other = cluster.begin().put(A, bytes("new")).put(B, bytes("new"));
  }

  private void expireLocks() {
    cluster.advanceClock(LONG_TTL.plusSeconds(1));
  }

  private void assertSettledAs(String value) {
    assertThat(text(now().get(B))).isEqualTo(value);
    assertThat(pairs(now().scan(KeyRange.ALL))).containsExactly("a=" + value, "b=" + value);
    assertThat(cluster.locks()).isEmpty();
    assertThat(stored()).containsExactly("a=" + value, "b=" + value);
  }

  private void prewriteOurs(KvClient client, byte[] key) {
    Transaction ours = client.transaction(client.timestamp(), bytes("ours"));
    ours.prewritePrimary(LONG_TTL);
    ours.prewrite(List.of(Mutation.put(key, bytes("ours"))).iterator(), OPTIONS);
  }

  @Test
  void aReaderPushesALiveWriterAndDoesNotWait() {
    other.prewrite(LONG_TTL);
    Snapshot snapshot = now();

    assertThat(texts(snapshot.batchGet(List.of(A, B)))).containsExactly("old", "old");
    assertThat(cluster.locks()).hasSize(2);
    assertThat(cluster.locks().get(0).getMinCommitTs()).isGreaterThan(snapshot.timestamp());
  }

  @Test
  void anExpiredWriterIsRolledBack() {
    other.prewrite(LONG_TTL);
    expireLocks();
    assertSettledAs("old");
  }

  @Test
  void theSecondaryOfACommittedPrimaryIsCommitted() {
    other.prewrite(LONG_TTL).commitPrimary();
    assertSettledAs("new");
  }

  @Test
  void aCommitAfterTheSnapshotStaysInvisibleToIt() {
    other.prewrite(LONG_TTL);
    Snapshot before = now();
    other.commitPrimary();

    assertThat(pairs(before.scan(KeyRange.ALL))).containsExactly("a=old", "b=old");
    assertSettledAs("new");
  }

  @Test
  void aSecondaryWrittenBeforeItsPrimaryIsWaitedFor() {
    other.prewrite(LONG_TTL, B);
    Fault primaryArrives =
        on(Rpc.CHECK_TXN_STATUS).skip(1).after(() -> other.prewrite(LONG_TTL, A));

    assertThat(text(now().get(B))).isEqualTo("old");
    assertThat(primaryArrives.hits()).isEqualTo(1);
    other.commitPrimary();
    assertSettledAs("new");
  }

  @Test
  void aSecondaryWhosePrimaryNeverCameIsRolledBackForGood() {
    other.prewrite(LONG_TTL, B);
    expireLocks();

    assertSettledAs("old");
    assertThatThrownBy(() -> other.prewrite(LONG_TTL, A)).isInstanceOf(RuntimeException.class);
  }

  @Test
  void anAbandonedAsyncCommitWithEveryKeyLockedIsCommitted() {
    other.prewriteAsync(LONG_TTL);
    expireLocks();
    assertSettledAs("new");
  }

  @Test
  void anAbandonedAsyncCommitWithAKeyMissingIsRolledBack() {
    other.prewriteAsync(LONG_TTL, A);
    expireLocks();
    assertSettledAs("old");
  }

  @Test
  void anAsyncCommitThatFellBackToTwoPhasesIsRolledBack() {
    other.prewriteAsync(LONG_TTL, A).prewrite(LONG_TTL, B);
    expireLocks();
    assertSettledAs("old");
  }

  @Test
  void aLiveAsyncCommitIsWaitedForAndLeftAlone() {
    other.prewriteAsync(LONG_TTL, A);

    assertThatThrownBy(() -> impatientClient().snapshot(kv.timestamp()).get(A))
        .hasMessageContaining("live transaction " + other.startTs());
    assertThat(cluster.locks()).hasSize(1);
    assertThat(cluster.requests().count(Rpc.CHECK_SECONDARY_LOCKS)).isZero();
  }

  @Test
  void aPointReadGoesThroughALargeCommittedTransactionWithoutClearingItsRegion() {
    IntStream.range(0, 50).forEach(i -> other.put(bytes(numbered(i)), bytes("new")));
    other.prewrite(LONG_TTL).commitPrimary();

    assertThat(text(now().get(B))).isEqualTo("new");
    assertThat(cluster.requests().count(Rpc.RESOLVE_LOCK)).isZero();
    assertThat(pairs(now().scan(KeyRange.ALL))).hasSize(52).allMatch(pair -> pair.endsWith("=new"));
    assertThat(cluster.requests().count(Rpc.RESOLVE_LOCK)).isEqualTo(1);
  }

  @Test
  void readCommittedIgnoresLocks() {
    other.prewrite(LONG_TTL).commitPrimary();
    Snapshot snapshot =
        kv.snapshot(kv.timestamp(), ReadOptions.DEFAULT.withIsolation(ReadOptions.Isolation.RC));

    assertThat(pairs(snapshot.scan(KeyRange.ALL))).containsExactly("a=new", "b=old");
  }

  @Test
  void aWriterRemovesADeadPessimisticLock() {
    other.lockPessimistically(A, LONG_TTL).lockPessimistically(B, LONG_TTL);
    expireLocks();

    prewriteOurs(kv, B);
    assertThat(cluster.locks())
        .extracting(lock -> lock.getLockVersion())
        .hasSize(2)
        .doesNotContain(other.startTs());
  }

  @Test
  void aWriterWaitsForAnOlderLiveOneAndThenReportsAConflict() {
    other.lockPessimistically(A, LONG_TTL).lockPessimistically(B, LONG_TTL);

    assertThatThrownBy(() -> prewriteOurs(impatientClient(), B))
        .isInstanceOfSatisfying(KeyConflictException.class, e -> assertThat(e.key()).isEqualTo(B))
        .hasMessageContaining("still holds");
    other.commit();
    assertThat(stored()).containsExactly("a=new", "b=new");
  }

  @Test
  void aWriterGoesOnWhenTheOlderOneRollsBack() {
    other.prewrite(LONG_TTL);
    Fault rollback = on(Rpc.CHECK_TXN_STATUS).after(other::rollBack);

    prewriteOurs(kv, B);
    assertThat(rollback.hits()).isEqualTo(1);
  }

  @Test
  void aWriterNeverWaitsForANewerOne() {
    Transaction ours = kv.transaction(kv.timestamp(), bytes("ours"));
    cluster.begin().put(B, bytes("newer")).prewrite(LONG_TTL);

    assertThatThrownBy(() -> ours.prewrite(List.of(Mutation.delete(B)).iterator(), OPTIONS))
        .isInstanceOf(KeyConflictException.class);
    assertThat(cluster.requests().count(Rpc.PREWRITE)).isEqualTo(1);
  }

  @Test
  void aWriterWaitsForTheLiveOwnerOfASharedLockAndClearsADeadOnes() {
    cluster.begin().lockPessimistically(bytes("dead"), Duration.ofSeconds(1)).lockShared(B);
    LocalTransaction live =
        cluster.begin().lockPessimistically(bytes("live"), LONG_TTL).lockShared(B);
    cluster.advanceClock(Duration.ofMinutes(1));

    assertThatThrownBy(() -> prewriteOurs(impatientClient(), B))
        .isInstanceOf(KeyConflictException.class)
        .hasMessageContaining("transaction " + live.startTs());
    assertThat(cluster.locks(bytes("dead"), bytes("deae"))).isEmpty();

    cluster.advanceClock(LONG_TTL);
    Transaction ours = kv.transaction(kv.timestamp(), bytes("later"));
    ours.prewrite(List.of(Mutation.put(B, B)).iterator(), OPTIONS);
    assertThat(ours.lockTtls(List.of(B))).containsExactly(OPTIONS.lockTtlMillis());
  }

  @Test
  void waitingForALockTakesFewTimestampsAndNoPriority() {
    cluster.begin().put(A, A).prewriteAsync(LONG_TTL);
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThatThrownBy(() -> prewriteOurs(impatientClient(), A))
          .isInstanceOf(KeyConflictException.class);

      List<Kvrpcpb.CheckTxnStatusRequest> asked =
          recording.calls(Rpc.CHECK_TXN_STATUS).stream()
              .map(call -> call.request(Kvrpcpb.CheckTxnStatusRequest.class))
              .toList();
      assertThat(asked)
          .allMatch(request -> request.getContext().getPriority() == Kvrpcpb.CommandPri.Normal);
      assertThat(asked.stream().map(Kvrpcpb.CheckTxnStatusRequest::getCurrentTs).distinct().count())
          .isLessThan(asked.size());
    }
  }
}
