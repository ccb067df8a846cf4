package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.LocalTransaction;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.kv.Inspection.Fate;
import java.time.Duration;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

/** Clearing the locks of dead transactions, and of no others. */
class LockSweepTest extends ClusterSuite {
  private static final Duration SHORT_TTL = Duration.ofSeconds(20);

  @Test
  void onlyThePrimaryDecides() {
    Transaction committed = lock("a", LONG_TTL, 0, 3);
    long commitTs = kv.timestamp();
    committed.commitPrimary(commitTs);
    lock("b", SHORT_TTL, 3, 7);
    lock("c", LONG_TTL, 7, 12).rollbackPrimary();
    Transaction alive = lock("d", LONG_TTL, 12, 18);
    cluster.advanceClock(Duration.ofMinutes(1));
    long chosenBefore = kv.timestamp();

    assertThat(sweep(KeyRange.ALL))
        .isEqualTo(Map.of(Fate.COMMITTED, 3, Fate.ROLLED_BACK, 1 + 4 + 5, Fate.ALIVE, 1 + 6));
    assertThat(cluster.locks()).hasSize(7).allMatch(l -> l.getLockVersion() == alive.startTs());
    assertThat(alive.commitPrimary(chosenBefore))
        .as("the live one was not pushed")
        .isEqualTo(TxnStatus.committed(chosenBefore));
    assertThat(cluster.scan(bytes("k"), bytes("l"), commitTs - 1)).isEmpty();
    assertThat(cluster.scan(bytes("k"), bytes("l"), commitTs)).hasSize(3);
    assertThat(stored()).hasSize(3 + 6);
  }

  @Test
  void locksOutsideTheRangeAndPessimisticOnesStay() {
    lock("a", SHORT_TTL, 0, 4);
    cluster.begin().lockPessimistically(bytes(numbered(1) + "x"), SHORT_TTL);
    cluster.advanceClock(Duration.ofMinutes(1));

    assertThat(sweep(range(numbered(1), numbered(3))))
        .isEqualTo(Map.of(Fate.ROLLED_BACK, 2, Fate.TIDBS_OWN, 1));
    assertThat(cluster.locks().stream().map(lock -> lock.getKey().toStringUtf8()))
        .containsExactly(numbered(0), numbered(1) + "x", numbered(3));
  }

  @Test
  void aSecondaryThatIsAheadOfItsPrimaryIsLeftForItsTtl() {
    LocalTransaction other =
        cluster.begin().put(bytes("a"), bytes("1")).put(bytes("b"), bytes("2"));
    other.prewrite(LONG_TTL, bytes("b"));

    assertThat(sweep(KeyRange.ALL)).isEqualTo(Map.of(Fate.ALIVE, 1));
    other.commit();
    assertThat(stored()).containsExactly("a=1", "b=2");
  }

  @Test
  void aCommitThatOvertakesTheScanIsHonoured() {
    Transaction late = lock("a", SHORT_TTL, 0, 3);
    cluster.advanceClock(Duration.ofMinutes(1));
    Fault race = on(Rpc.CHECK_TXN_STATUS).before(() -> late.commitPrimary(kv.timestamp()));

    assertThat(sweep(KeyRange.ALL)).containsOnlyKeys(Fate.COMMITTED);
    assertThat(race.hits()).isEqualTo(1);
    assertThat(cluster.locks()).isEmpty();
    assertThat(stored()).hasSize(3);
  }

  @Test
  void nothingIsSettledWhileThePrimaryCannotBeAsked() {
    lock("a", SHORT_TTL, 0, 3);
    cluster.advanceClock(Duration.ofMinutes(1));
    on(Rpc.CHECK_TXN_STATUS).always().dropRequest();
    Inspection inspection = impatientClient().inspection();

    assertThatThrownBy(() -> inspection.sweepLocks(KeyRange.ALL, swept -> {}))
        .isInstanceOf(KvException.class);
    assertThat(cluster.locks()).hasSize(4);
  }

  @Test
  void goesPageByPagePastLiveLocksAndThroughSplits() {
    lockManyBehindLiveOnes();
    Fault split = on(Rpc.RESOLVE_LOCK).before(() -> cluster.split(bytes(numbered(7000))));
    Fault lost = on(Rpc.RESOLVE_LOCK).dropReply();

    try (Requests.Recording sent = cluster.requests().record()) {
      assertThat(sweep(range("k", "l"))).isEqualTo(Map.of(Fate.ALIVE, 5000, Fate.COMMITTED, 5000));
      assertThat(sent.calls(Rpc.SCAN_LOCK))
          .allMatch(call -> call.request(Kvrpcpb.ScanLockRequest.class).getLimit() == 4096);
    }
    assertThat(List.of(split.hits(), lost.hits())).containsOnly(1);
    assertThat(cluster.locks()).hasSize(5001);
  }

  @Test
  void copesWithAStoreThatScansFromTheStartOfTheRegion() {
    lockManyBehindLiveOnes();
    AtomicInteger limit = new AtomicInteger();
    on(Rpc.SCAN_LOCK)
        .when(
            call -> {
              limit.set(call.request(Kvrpcpb.ScanLockRequest.class).getLimit());
              return true;
            })
        .always()
        .rewriteReply(
            reply ->
                Kvrpcpb.ScanLockResponse.newBuilder()
                    .addAllLocks(cluster.locks().stream().limit(limit.get()).toList())
                    .build());

    assertThat(kv.inspection().boundsLockScan(range("k", "l"))).isFalse();
    assertThat(sweep(range("k", numbered(9000))))
        .isEqualTo(Map.of(Fate.ALIVE, 5000, Fate.COMMITTED, 4000));
    assertThat(cluster.locks()).hasSize(5001 + 1000);
  }

  private void lockManyBehindLiveOnes() {
    lock("a", LONG_TTL, 0, 5000);
    lock("b", LONG_TTL, 5000, 10_000).commitPrimary(kv.timestamp());
  }

  private Transaction lock(String primary, Duration ttl, int from, int to) {
    Transaction transaction = kv.transaction(kv.timestamp(), bytes(primary));
    transaction.prewritePrimary(ttl);
    transaction.prewrite(
        IntStream.range(from, to)
            .mapToObj(i -> Mutation.put(bytes(numbered(i)), bytes(primary)))
            .iterator(),
        OPTIONS);
    return transaction;
  }

  private Map<Fate, Integer> sweep(KeyRange range) {
    Map<Fate, Integer> counts = new EnumMap<>(Fate.class);
    kv.inspection()
        .sweepLocks(range, some -> counts.merge(some.fate(), some.locks(), Integer::sum));
    return counts;
  }
}
