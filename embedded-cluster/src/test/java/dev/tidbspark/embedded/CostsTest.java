package dev.tidbspark.embedded;

import static dev.tidbspark.embedded.StoreClient.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.mvcc.SharedLocks;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.tikv.Costs;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb.CommandPri;
import org.tikv.kvproto.Kvrpcpb.Context;
import org.tikv.kvproto.Kvrpcpb.LockInfo;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.kvproto.Kvrpcpb.PrewriteResponse;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

@Timeout(60)
class CostsTest {
  private static final Duration HOUR = Duration.ofHours(1);
  private static final PrewriteResponse LOCKED = PrewriteResponse.getDefaultInstance();

  /** A key of one byte takes nine as TiKV stores it, and its value one. */
  private static final int PREWRITE_BYTES = 10;

  private final EmbeddedCluster cluster = EmbeddedCluster.start(new ClusterOptions().withoutSql());
  private final Costs costs = cluster.costs();
  private final StoreClient client = new StoreClient(cluster);

  @AfterEach
  void stop() {
    client.close();
    cluster.close();
  }

  @Test
  void aWriteHoldsItsKeyForTheLatencyAndIsSeenOnlyThen() throws Exception {
    costs.raftLatency(HOUR);
    long first = cluster.timestamp();
    var held = start(() -> client.prewrite(client.to("a"), "a", first));
    await(() -> costs.raftWrites() == 1);
    var queued = start(() -> prewrite("a"));
    await(() -> costs.peakPendingBytes() == 2 * PREWRITE_BYTES);
    var beside = start(() -> prewrite("b"));
    await(() -> costs.raftWrites() == 2);
    assertThat(client.get(client.to("a"), "a").getNotFound()).isTrue();
    assertThat(List.of(held, queued, beside)).noneMatch(CompletableFuture::isDone);

    cluster.advanceClock(HOUR);
    assertThat(List.of(held.get(), beside.get())).containsOnly(LOCKED);
    assertThat(queued.get().getErrors(0).getLocked().getLockVersion()).isEqualTo(first);
    assertThat(costs.raftWrites()).isEqualTo(2);
  }

  @Test
  void aStatusCheckWaitsOnlyIfItPushes() throws Exception {
    long startTs = lock(1, 1).startTs();
    costs.raftLatency(HOUR);
    assertThat(client.status("k0000", startTs, 0).hasLockInfo()).isTrue();
    long reader = cluster.timestamp();
    var push = start(() -> client.status("k0000", startTs, reader));
    await(() -> costs.raftWrites() == 1);
    costs.reset();
    assertThat(push.get().getLockInfo().getMinCommitTs()).isGreaterThan(reader);
  }

  @Test
  void aSplitDuringTheWaitVoidsTheWrite() throws Exception {
    costs.raftLatency(HOUR);
    var write = start(() -> prewrite("x"));
    await(() -> costs.raftWrites() == 1);
    cluster.split(bytes("m"));
    cluster.advanceClock(HOUR);
    assertThat(write.get().getRegionError().hasEpochNotMatch()).isTrue();
    assertThat(cluster.locks()).isEmpty();
  }

  @Test
  void aFullStoreRefusesWritesAndOtherStoresDoNot() throws Exception {
    cluster.split(bytes("m"));
    cluster.moveLeader(bytes("x"));
    costs.raftLatency(HOUR).pendingBytesLimit(PREWRITE_BYTES);
    var pending = start(() -> prewrite("a"));
    await(() -> costs.raftWrites() == 1);
    costs.raftLatency(Duration.ZERO);
    assertThat(prewrite("b").getRegionError().hasServerIsBusy()).isTrue();
    assertThat(prewrite("x")).isEqualTo(LOCKED);

    cluster.advanceClock(HOUR);
    assertThat(List.of(pending.get(), prewrite("b"))).containsOnly(LOCKED);
    assertThat(costs.busyRefusals()).isEqualTo(costs.pendingBytesRefusals()).isEqualTo(1);
  }

  @Test
  void aBusyStoreStillServesReadsHighPriorityAndTheResolvingOfARegion() {
    long startTs = lock(1, 1).startTs();
    costs.busyFor(HOUR);
    assertThat(prewrite("a").getRegionError().hasServerIsBusy()).isTrue();
    assertThat(client.status("k0000", startTs, 0).getRegionError().hasServerIsBusy()).isTrue();
    assertThat(client.get(client.to("a"), "a").getNotFound()).isTrue();
    client.resolve("a", startTs, 0);
    assertThat(cluster.locks()).isEmpty();
    Context.Builder urgent = client.to("b").setPriority(CommandPri.High);
    assertThat(client.prewrite(urgent, "b", cluster.timestamp())).isEqualTo(LOCKED);

    cluster.advanceClock(HOUR);
    assertThat(prewrite("a")).isEqualTo(LOCKED);
    assertThat(costs.busyRefusals()).isEqualTo(2);
  }

  @Test
  void aStoppedStoresRegionsHaveNoLeaderUntilTheElectionEnds() {
    costs.elections(HOUR, HOUR.multipliedBy(2));
    cluster.stopStore(1);
    cluster.advanceClock(HOUR.minusMinutes(5));
    assertThat(cluster.regionOf(bytes("a")).leader()).isEqualTo(1);
    Errorpb.Error follower = client.get(client.to("a", 2), "a").getRegionError();
    assertThat(follower.getNotLeader().getLeader().getStoreId()).isEqualTo(1);
    cluster.startStore(1);
    Errorpb.Error restarted = prewrite("a").getRegionError();
    assertThat(restarted.hasNotLeader()).isTrue();
    assertThat(restarted.getNotLeader().hasLeader()).isFalse();

    cluster.advanceClock(HOUR.plusMinutes(5));
    assertThat(cluster.regionOf(bytes("a")).leader()).isEqualTo(2);
    assertThat(prewrite("a")).isEqualTo(LOCKED);
    assertThat(costs.electionsBegun()).isEqualTo(1);
  }

  @Test
  void aStepOfResolveLockEndsAt256LocksOr32KiB() {
    List<Integer> left = new CopyOnWriteArrayList<>();
    costs.resolveInSteps(true).betweenResolveSteps(() -> left.add(cluster.locks().size()));
    client.resolve("a", lock(600, 200).startTs(), 0);
    assertThat(left).containsExactly(600 - 256, 600 - 512);

    // Committing copies each value, so a lock costs 246 bytes.
    left.clear();
    client.resolve("a", lock(200, 200).startTs(), cluster.timestamp());
    assertThat(left).containsExactly(200 - 134);
    assertThat(cluster.locks()).isEmpty();
  }

  @Test
  void aSplitOrANewLeaderEndsAResolveLockAndKeepsWhatItDid() {
    long startTs = lock(600, 1).startTs();
    costs.resolveInSteps(true).betweenResolveSteps(() -> cluster.split(bytes("z")));
    assertThat(client.resolve("k", startTs, 0).getRegionError().hasEpochNotMatch()).isTrue();
    costs.betweenResolveSteps(() -> cluster.moveLeader(bytes("k")));
    assertThat(client.resolve("k", startTs, 0).getRegionError().hasNotLeader()).isTrue();
    assertThat(cluster.locks()).hasSize(600 - 512);
    assertThat(costs.resolvesInterrupted()).isEqualTo(2);
  }

  @Test
  void regionsSplitByTheSizeOfTheirLocks() {
    costs.regionMaxBytes(3000);
    lock(100, 95);
    List<Integer> locksOfEach = new ArrayList<>();
    for (Region region : cluster.regions()) {
      locksOfEach.add(cluster.locks(region.start(), region.end()).size());
    }
    assertThat(locksOfEach).containsExactly(20, 20, 20, 20, 20);
    assertThat(costs.sizeSplits()).isEqualTo(4);
  }

  @Test
  void lockCountsFollowTheLeadersAndLeaveOutLocksThatChangeNothing() {
    cluster.split(bytes("k0003"));
    LocalTransaction writer = lock(10, 1);
    cluster.begin().lockPessimistically(bytes("a"), HOUR).prewrite(HOUR);
    assertThat(cluster.lockCounts()).isEqualTo(Map.of(1L, 10L, 2L, 0L, 3L, 0L));
    cluster.moveLeader(bytes("z"));
    cluster.moveLeader(bytes("z"));
    writer.commitPrimary();
    assertThat(cluster.lockCounts()).isEqualTo(Map.of(1L, 2L, 2L, 0L, 3L, 7L));
    cluster.destroyRange(bytes("k"), bytes("l"));
    assertThat(cluster.lockCounts().values()).containsOnly(0L);
    assertThat(cluster.peakLockCounts()).isEqualTo(Map.of(1L, 10L, 2L, 7L, 3L, 7L));
  }

  @Test
  void aStoreRefusesAnotherClustersRequest() {
    assertThat(client.get(inCluster(cluster.clusterId()), "a").getNotFound()).isTrue();
    assertThatThrownBy(() -> client.get(inCluster(cluster.clusterId() + 1), "a"))
        .hasMessageContainingAll("INVALID_ARGUMENT", "cluster id");
  }

  @Test
  void aSharedLockNamesItsOwnersAndGoesWithTheLast() {
    LocalTransaction first = cluster.begin().lockShared(bytes("a"));
    LocalTransaction second = cluster.begin().lockShared(bytes("a")).prewrite(HOUR);
    LockInfo met = prewrite("a").getErrors(0).getLocked();
    assertThat(met.getLockVersion()).isZero();
    assertThat(SharedLocks.owners(met))
        .map(owner -> Map.entry(owner.getLockVersion(), owner.getLockType()))
        .containsExactly(
            Map.entry(first.startTs(), Op.PessimisticLock), Map.entry(second.startTs(), Op.Lock));
    assertThat(client.get(client.to("a"), "a").getNotFound()).isTrue();

    client.resolve("a", second.startTs(), 0);
    assertThat(SharedLocks.owners(prewrite("a").getErrors(0).getLocked())).hasSize(1);
    cluster.advanceClock(HOUR);
    cluster.commit(Map.of(bytes("a"), bytes("mine")));
    assertThat(cluster.locks()).isEmpty();
  }

  private Context.Builder inCluster(long id) {
    return client
        .to("a")
        .setUnknownFields(
            UnknownFieldSet.newBuilder()
                .addField(35, UnknownFieldSet.Field.newBuilder().addVarint(id).build())
                .build());
  }

  private PrewriteResponse prewrite(String key) {
    return client.prewrite(client.to(key), key, cluster.timestamp());
  }

  /** Locks k0000 and the keys after it. */
  private LocalTransaction lock(int keys, int valueBytes) {
    LocalTransaction writer = cluster.begin();
    for (int i = 0; i < keys; i++) {
      writer.put(bytes("k%04d".formatted(i)), new byte[valueBytes]);
    }
    return writer.prewrite(HOUR);
  }

  private static <T> CompletableFuture<T> start(Supplier<T> call) {
    return CompletableFuture.supplyAsync(call, task -> new Thread(task).start());
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    while (!condition.getAsBoolean()) {
      Thread.sleep(1);
    }
  }
}
