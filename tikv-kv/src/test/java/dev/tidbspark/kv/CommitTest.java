package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.RegionErrors;
import dev.tidbspark.embedded.rpc.Rpc;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

class CommitTest extends ClusterSuite {
  private static final Duration TTL = Duration.ofMillis(600);

  private Transaction transaction;

  private void prewrite(Duration ttl) {
    cluster.split(bytes("p"));
    transaction = kv.transaction(kv.timestamp(), bytes("primary"));
    transaction.prewritePrimary(ttl);
    transaction.prewrite(List.of(Mutation.put(bytes("k"), bytes("v"))).iterator(), OPTIONS);
  }

  @Test
  void aReaderForcesALaterCommitTimestamp() {
    prewrite(LONG_TTL);
    long early = kv.timestamp();
    assertThat(stored()).isEmpty();

    assertThat(transaction.commitPrimary(early)).isEqualTo(TxnStatus.LOCKED);
    long later = kv.timestamp();
    assertThat(transaction.commitPrimary(later)).isEqualTo(TxnStatus.committed(later));
    assertThat(stored()).containsExactly("k=v");
  }

  @Test
  void lookingAtTheStatusNeitherPushesNorExpires() {
    prewrite(TTL);
    long commitTs = kv.timestamp();
    cluster.advanceClock(LONG_TTL);

    assertThat(transaction.status()).isEqualTo(TxnStatus.LOCKED);
    assertThat(transaction.commitPrimary(commitTs)).isEqualTo(TxnStatus.committed(commitTs));
  }

  @Test
  void aLostReplyIsAskedForAgain() {
    prewrite(LONG_TTL);
    Fault lost = on(Rpc.COMMIT).times(2).dropReply();
    long commitTs = kv.timestamp();

    assertThat(transaction.commitPrimary(commitTs)).isEqualTo(TxnStatus.committed(commitTs));
    assertThat(lost.hits()).isEqualTo(2);
  }

  @Test
  void aMissingLockIsNotTakenForARollback() {
    prewrite(LONG_TTL);
    on(Rpc.COMMIT)
        .rewriteReply(
            reply ->
                Kvrpcpb.CommitResponse.newBuilder()
                    .setError(Kvrpcpb.KeyError.newBuilder().setRetryable("lock not found"))
                    .build());
    long commitTs = kv.timestamp();

    assertThat(transaction.commitPrimary(commitTs)).isEqualTo(TxnStatus.committed(commitTs));
  }

  @Test
  void anOutcomeThatCannotBeLearntIsUndeterminedAndCanBeSettledLater() {
    prewrite(LONG_TTL);
    on(Rpc.COMMIT).always().dropReply();
    long commitTs = kv.timestamp();
    Transaction impatient =
        impatientClient().transaction(transaction.startTs(), transaction.primary());

    assertThatThrownBy(() -> impatient.commitPrimary(commitTs))
        .isInstanceOf(UndeterminedException.class);
    assertThat(transaction.rollbackPrimary()).isEqualTo(TxnStatus.committed(commitTs));
    assertThat(stored()).containsExactly("k=v");
  }

  @Test
  void aRollbackShutsOutACommitThatArrivesLate() {
    prewrite(LONG_TTL);

    assertThat(transaction.rollbackPrimary()).isEqualTo(TxnStatus.ROLLED_BACK);
    assertThat(transaction.commitPrimary(kv.timestamp())).isEqualTo(TxnStatus.ROLLED_BACK);
    assertThatThrownBy(() -> transaction.prewritePrimary(LONG_TTL))
        .isInstanceOf(RolledBackException.class);
    transaction.resolve(KeyRange.ALL, 0);
    assertThat(cluster.locks()).isEmpty();
    assertThat(stored()).isEmpty();
  }

  @Test
  void aCommitThatGcHasForgottenIsNotReportedAsRolledBack() {
    prewrite(LONG_TTL);
    assertThat(transaction.commitPrimary(kv.timestamp()).state())
        .isEqualTo(TxnStatus.State.COMMITTED);
    cluster.runGc();

    assertThatThrownBy(transaction::status).isInstanceOf(UndeterminedException.class);
    assertThatThrownBy(transaction::rollbackPrimary).isInstanceOf(UndeterminedException.class);
    assertThatThrownBy(transaction::rollbackPrimary).isInstanceOf(UndeterminedException.class);
  }

  @Test
  void thePrimarysTtlCountsFromItsPrewrite() {
    long startTs = kv.timestamp();
    cluster.advanceClock(LONG_TTL.multipliedBy(2));
    transaction = connect(config()).transaction(startTs, bytes("primary"));
    transaction.prewritePrimary(LONG_TTL);
    transaction.prewrite(List.of(Mutation.put(bytes("k"), bytes("v"))).iterator(), OPTIONS);

    assertThat(stored()).isEmpty();
    assertThat(transaction.status()).isEqualTo(TxnStatus.LOCKED);
  }

  @Test
  void heartbeatsFollowPdsClock() {
    prewrite(TTL);
    try (Heartbeat heartbeat = transaction.keepAlive(TTL)) {
      cluster.advanceClock(LONG_TTL);
      on(Rpc.HEARTBEAT)
          .when(
              call ->
                  call.request(Kvrpcpb.TxnHeartBeatRequest.class).getAdviseLockTtl()
                      > LONG_TTL.toMillis())
          .always()
          .after(() -> {})
          .awaitHits(2);

      assertThat(cluster.locks(bytes("p"), bytes("q")).get(0).getLockTtl())
          .isGreaterThan(LONG_TTL.toMillis());
      assertThat(heartbeat.lockLost()).isFalse();
    }
  }

  @Test
  void heartbeatsGoOnWhilePdIsAwayAndAfterOneIsLost() {
    prewrite(TTL);
    long first = cluster.locks(bytes("p"), bytes("q")).get(0).getLockTtl();
    cluster.stopPd(1);
    try (Heartbeat heartbeat = transaction.keepAlive(TTL)) {
      Fault lost = on(Rpc.HEARTBEAT).times(2).dropRequest();
      on(Rpc.HEARTBEAT).always().after(() -> {}).awaitHits(2);

      assertThat(lost.hits()).isEqualTo(2);
      assertThat(cluster.locks(bytes("p"), bytes("q")).get(0).getLockTtl()).isGreaterThan(first);
      assertThat(heartbeat.lockLost()).isFalse();
    }
  }

  @Test
  void aStoreThatShedsLoadStillHearsFromThePrimary() {
    prewrite(TTL);
    Fault shed =
        on(Rpc.HEARTBEAT, Rpc.CHECK_TXN_STATUS, Rpc.COMMIT)
            .when(call -> call.context().getPriority() != Kvrpcpb.CommandPri.High)
            .always()
            .regionError(RegionErrors.SERVER_IS_BUSY);
    Transaction ours = impatientClient().transaction(transaction.startTs(), transaction.primary());

    try (Heartbeat heartbeat = ours.keepAlive(TTL)) {
      on(Rpc.HEARTBEAT).always().after(() -> {}).awaitHits(1);
      assertThat(heartbeat.lockLost()).isFalse();
    }
    assertThat(ours.status()).isEqualTo(TxnStatus.LOCKED);
    assertThat(ours.commitPrimary(kv.timestamp()).state()).isEqualTo(TxnStatus.State.COMMITTED);
    assertThat(shed.hits()).isZero();
  }

  @Test
  void concurrentUpdatesOfOneKeyAllCount() {
    List<CompletableFuture<String>> updates =
        IntStream.range(0, 12)
            .mapToObj(
                i ->
                    inBackground(
                        () ->
                            text(
                                kv.update(
                                    bytes("n"),
                                    old -> bytes("x" + (old == null ? "" : text(old)))))))
            .toList();

    assertThat(updates.stream().map(CompletableFuture::join)).doesNotHaveDuplicates();
    assertThat(stored()).containsExactly("n=" + "x".repeat(12));
  }

  @Test
  void anUpdateThatChangesNothingWritesNothing() {
    store("n=1");

    assertThat(text(kv.update(bytes("n"), old -> old))).isEqualTo("1");
    assertThat(cluster.requests().count(Rpc.PREWRITE)).isZero();
  }

  @Test
  void anUpdateThatDiesHoldsItsKeyForSecondsOnly() {
    on(Rpc.COMMIT).always().dropRequest();
    assertThatThrownBy(() -> impatientClient().update(bytes("n"), old -> bytes("lost")))
        .isInstanceOf(UndeterminedException.class);
    cluster.faults().clear();
    cluster.advanceClock(Duration.ofSeconds(5));

    assertThat(text(impatientClient().update(bytes("n"), old -> bytes("after " + text(old)))))
        .isEqualTo("after null");
  }
}
