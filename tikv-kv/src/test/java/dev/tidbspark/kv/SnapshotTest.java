package dev.tidbspark.kv;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.RegionErrors;
import dev.tidbspark.embedded.rpc.Rpc;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SnapshotTest extends ClusterSuite {
  @Test
  void seesOnlyWhatWasCommittedBeforeItsTimestamp() {
    store("a=1", "b=1");
    Snapshot before = now();
    cluster.transact(
        other -> other.put(bytes("a"), bytes("2")).delete(bytes("b")).put(bytes("c"), bytes("2")));

    assertThat(text(before.get(bytes("a")))).isEqualTo("1");
    assertThat(before.get(bytes("c"))).isNull();
    assertThat(pairs(before.scan(KeyRange.ALL))).containsExactly("a=1", "b=1");
    assertThat(pairs(now().scan(KeyRange.ALL))).containsExactly("a=2", "c=2");
  }

  @Test
  void batchGetAnswersInTheOrderAskedAcrossRegionsItHasNotSeen() {
    store("a=1", "m=2", "z=3");
    assertThat(now().get(bytes("a"))).isNotNull();
    cluster.split(bytes("c"), bytes("m"), bytes("x"));

    assertThat(texts(now().batchGet(keys("z", "a", "none", "m", "a"))))
        .containsExactly("3", "1", null, "2", "1");
    assertThat(now().batchGet(List.of())).isEmpty();
  }

  @Test
  void aFullBatchIsNotTakenForTheEndOfItsRegion() {
    String[] all = IntStream.range(0, 20).mapToObj(i -> numbered(i) + "=v").toArray(String[]::new);
    store(all);
    cluster.split(bytes(numbered(8)), bytes(numbered(8) + "-empty"), bytes(numbered(9)));

    assertThat(pairs(now().scan(KeyRange.ALL, 4))).containsExactly(all);
    assertThat(now().scanKeys(range(numbered(7), numbered(10))))
        .toIterable()
        .map(ClusterSuite::text)
        .containsExactly(numbered(7), numbered(8), numbered(9));
  }

  @Test
  void aScanLosesAndRepeatsNothingWhileRegionsChangeUnderIt() {
    String[] all = IntStream.range(0, 200).mapToObj(i -> numbered(i) + "=v").toArray(String[]::new);
    store(all);
    Random random = new Random(1);
    Fault churn =
        on(Rpc.SCAN)
            .when(call -> random.nextInt(3) == 0)
            .always()
            .before(
                () -> {
                  byte[] key = bytes(numbered(random.nextInt(200)));
                  switch (random.nextInt(4)) {
                    case 0 -> cluster.merge(key);
                    case 1 -> cluster.moveLeader(key);
                    default -> cluster.split(key);
                  }
                });

    assertThat(pairs(now().scan(KeyRange.ALL, 3))).containsExactly(all);
    assertThat(churn.hits()).isGreaterThan(10);
  }

  @Test
  void everyPassingRegionErrorIsRetried() {
    store("a=1");
    for (RegionErrors kind : RegionErrors.values()) {
      if (kind != RegionErrors.RAFT_ENTRY_TOO_LARGE) {
        Fault fault = on(Rpc.GET).regionError(kind);
        assertThat(text(now().get(bytes("a")))).as(kind.name()).isEqualTo("1");
        assertThat(fault.hits()).isEqualTo(1);
      }
    }
  }

  @Test
  void anErrorThatLastsFailsTheScanAndNamesItself() {
    store("a=1");
    on(Rpc.SCAN).always().regionError(RegionErrors.SERVER_IS_BUSY);

    assertThatThrownBy(
            () -> impatientClient().snapshot(kv.timestamp()).scan(KeyRange.ALL).hasNext())
        .isInstanceOf(KvException.class)
        .hasMessageContainingAll("Gave up", "server_is_busy");
  }

  @Test
  void anInterruptEndsACallThatIsStalled() {
    Fault stalled = on(Rpc.GET).stall();
    Snapshot snapshot = now();
    AtomicReference<Thread> reader = new AtomicReference<>();
    CompletableFuture<byte[]> read =
        inBackground(
            () -> {
              reader.set(Thread.currentThread());
              return snapshot.get(bytes("a"));
            });
    stalled.awaitHit();
    reader.get().interrupt();

    assertThatThrownBy(read::join)
        .cause()
        .isInstanceOf(KvException.class)
        .hasMessageContaining("Interrupted");
  }

  @Test
  void aResponseAboveTheLimitFailsWithoutRetries() {
    store("a=" + "x".repeat(20_000));
    KvClient small = connect(config().maxMessageBytes(10_000));

    assertThatThrownBy(() -> small.snapshot(kv.timestamp()).get(bytes("a")))
        .hasMessageContaining("maximum size 10000");
    assertThat(cluster.requests().count(Rpc.GET)).isEqualTo(1);
  }
}
