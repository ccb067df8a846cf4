package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.RegionErrors;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PrewriteTest extends ClusterSuite {
  private Transaction transaction;

  @BeforeEach
  void begin() {
    store("old=1");
    transaction = kv.transaction(kv.timestamp(), bytes("primary"));
    transaction.prewritePrimary(LONG_TTL);
  }

  private static Iterator<Mutation> inserts(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> Mutation.insert(bytes(numbered(i)), bytes("v" + i)))
        .iterator();
  }

  private void commit() {
    long commitTs = kv.timestamp();
    assertThat(transaction.commitPrimary(commitTs)).isEqualTo(TxnStatus.committed(commitTs));
    transaction.resolve(KeyRange.ALL, commitTs);
    assertThat(cluster.locks()).isEmpty();
  }

  private void assertCommitsExactly(int count) {
    commit();
    assertThat(stored())
        .isEqualTo(
            Stream.concat(
                    IntStream.range(0, count).mapToObj(i -> numbered(i) + "=v" + i),
                    Stream.of("old=1"))
                .toList());
  }

  @Test
  void everyKeyArrivesThroughSplitsMergesAndLostReplies() {
    Random random = new Random(2);
    Fault lost =
        on(Rpc.PREWRITE, Rpc.RESOLVE_LOCK)
            .when(call -> random.nextInt(12) == 0)
            .always()
            .dropReply();
    Fault churn =
        on(Rpc.PREWRITE, Rpc.RESOLVE_LOCK)
            .when(call -> random.nextInt(3) == 0)
            .always()
            .before(
                () -> {
                  byte[] key = bytes(numbered(random.nextInt(3000)));
                  switch (random.nextInt(4)) {
                    case 0 -> cluster.merge(key);
                    case 1 -> cluster.moveLeader(key);
                    default -> cluster.split(key);
                  }
                });

    transaction.prewrite(inserts(3000), new PrewriteOptions(20_000, 1000, 4));
    assertCommitsExactly(3000);
    assertThat(lost.hits()).isPositive();
    assertThat(churn.hits()).isGreaterThan(10);
  }

  @Test
  void aResendAfterAMergeTakesInNoNewKeys() {
    cluster.split(bytes(numbered(5)));
    assertThat(now().get(bytes("k"))).isNull();
    on(Rpc.PREWRITE).before(() -> cluster.merge(bytes("k")));

    try (Requests.Recording recording = cluster.requests().record()) {
      transaction.prewrite(inserts(10), OPTIONS);
      assertThat(recording.calls(Rpc.PREWRITE))
          .map(Call::keys)
          .map(List::size)
          .containsExactly(5, 5, 5);
    }
    assertCommitsExactly(10);
  }

  @Test
  void aBatchTooLargeForRaftIsHalved() {
    on(Rpc.PREWRITE)
        .when(call -> call.keys().size() > 30)
        .always()
        .regionError(RegionErrors.RAFT_ENTRY_TOO_LARGE);

    transaction.prewrite(inserts(100), OPTIONS);
    assertCommitsExactly(100);
  }

  @Test
  void aSingleValueTooLargeForRaftIsRefused() {
    Iterator<Mutation> huge = List.of(Mutation.put(bytes("k"), new byte[9 << 20])).iterator();

    assertThatThrownBy(() -> transaction.prewrite(huge, OPTIONS))
        .hasMessageContainingAll("raft-entry-max-size", "6B");
  }

  @Test
  void insertingAStoredKeyNamesIt() {
    Iterator<Mutation> again = List.of(Mutation.insert(bytes("old"), bytes("2"))).iterator();

    assertThatThrownBy(() -> transaction.prewrite(again, OPTIONS))
        .isInstanceOfSatisfying(
            KeyExistsException.class, e -> assertThat(text(e.key())).isEqualTo("old"));
  }

  @Test
  void deletingAMissingKeyNamesIt() {
    Iterator<Mutation> deletes = keys("none", "old").stream().map(Mutation::delete).iterator();

    assertThatThrownBy(() -> transaction.prewrite(deletes, OPTIONS))
        .isInstanceOfSatisfying(
            KeyMissingException.class, e -> assertThat(text(e.key())).isEqualTo("none"));
  }

  @Test
  void aCommitSinceTheStartIsAConflict() {
    store(numbered(3) + "=theirs");

    assertThatThrownBy(() -> transaction.prewrite(inserts(10), OPTIONS))
        .isInstanceOfSatisfying(
            KeyConflictException.class, e -> assertThat(text(e.key())).isEqualTo(numbered(3)));
  }

  @Test
  void aRepeatedKeyIsRefusedBeforeItIsSent() {
    Mutation mutation = Mutation.put(bytes("k"), bytes("v"));

    assertThatThrownBy(() -> transaction.prewrite(List.of(mutation, mutation).iterator(), OPTIONS))
        .hasMessageContaining("repeated");
    assertThat(cluster.locks()).hasSize(1);
  }

  @Test
  void aFailureIsReportedOnlyOnceTheOtherRequestsHaveEnded() {
    store(numbered(1) + "=theirs");
    Fault slow = on(Rpc.PREWRITE).under(bytes(numbered(0))).delay(Duration.ofMillis(300));
    on(Rpc.PREWRITE).under(bytes(numbered(1))).before(slow::awaitHit);

    assertThatThrownBy(() -> transaction.prewrite(inserts(2), new PrewriteOptions(20_000, 1, 2)))
        .isInstanceOf(KeyConflictException.class);
    assertThat(transaction.lockTtls(keys(numbered(0)))).containsExactly(20_000);
  }

  @Test
  void probingKeysWithLargeValuesAsksForFewAtATime() {
    List<byte[]> keys = IntStream.range(0, 100).mapToObj(i -> bytes(numbered(i))).toList();
    cluster.transact(other -> keys.forEach(key -> other.put(key, new byte[200_000])));

    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(kv.transaction(kv.timestamp(), bytes("later")).lockTtls(keys)).containsOnly(0);
      assertThat(recording.calls(Rpc.BATCH_GET))
          .map(call -> call.keys().size())
          .containsExactly(32, 32, 32, 4);
    }
  }

  @Test
  void aLockKeepsTheTtlAndValueOfItsFirstPrewrite() {
    transaction.prewrite(
        List.of(Mutation.put(bytes("k"), bytes("first"))).iterator(),
        new PrewriteOptions(20_001, 1000, 1));
    transaction.prewrite(
        List.of(Mutation.put(bytes("k"), bytes("second")), Mutation.delete(bytes("old")))
            .iterator(),
        new PrewriteOptions(20_002, 1000, 1));

    assertThat(transaction.lockTtls(keys("old", "none", "k"))).containsExactly(20_002, 0, 20_001);
    assertThat(pairs(transaction.ownWrites(kv.timestamp()).scan(KeyRange.ALL)))
        .containsExactly("k=first");
    assertThat(texts(transaction.ownWrites(kv.timestamp()).batchGet(keys("k", "old"))))
        .containsExactly("first", null);
    assertThat(pairs(kv.snapshot(transaction.startTs()).scan(KeyRange.ALL)))
        .containsExactly("old=1");
    assertThat(cluster.requests().count(Rpc.CHECK_TXN_STATUS)).isZero();
  }
}
