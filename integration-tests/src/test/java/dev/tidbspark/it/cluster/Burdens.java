package dev.tidbspark.it.cluster;

import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.embedded.tikv.Costs;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.tikv.kvproto.Kvrpcpb.LockInfo;

/**
 * Keeps all of TiKV's costs on, with limits so low that the {@link Bank} reaches them. The clock
 * races through elections and busy spells. The connector's own does not, so to the cluster it seems
 * to stall, and its locks may expire.
 */
final class Burdens implements AutoCloseable {
  private static final Duration TICK = Duration.ofMillis(40);
  private static final Duration JUMP = Duration.ofSeconds(2);

  private final EmbeddedCluster cluster;
  private final Costs costs;
  private final Random interruptions = new Random(1);
  private final ScheduledExecutorService timeLapse = Executors.newSingleThreadScheduledExecutor();

  Burdens(EmbeddedCluster cluster) {
    this.cluster = cluster;
    costs =
        cluster
            .costs()
            .raftLatency(Duration.ofMillis(3))
            .pendingBytesLimit(200)
            .elections(Duration.ofSeconds(10), Duration.ofSeconds(20))
            .resolveInSteps(true)
            .betweenResolveSteps(this::interruptResolving)
            .regionMaxBytes(32 << 10);
    var unused =
        timeLapse.scheduleWithFixedDelay(this::hurry, 0, TICK.toMillis(), TimeUnit.MILLISECONDS);
  }

  /** It begins in the middle of a write, since it could be over before the next one began. */
  void planBusySpell(Random random) {
    Duration length = Duration.ofSeconds(2 + random.nextInt(9));
    var unused =
        cluster
            .faults()
            .on(Rpc.PREWRITE)
            .skip(random.nextInt(4))
            .before(() -> costs.busyFor(length));
  }

  /** How often each cost has struck. */
  Map<String, Long> strikes() {
    return new TreeMap<>(
        Map.of(
            "waits for Raft", costs.raftWrites(),
            "refusals for pending bytes", costs.pendingBytesRefusals(),
            "refusals in busy spells", costs.busyRefusals() - costs.pendingBytesRefusals(),
            "elections in regions", costs.electionsBegun(),
            "ResolveLocks interrupted", costs.resolvesInterrupted(),
            "splits by size", costs.sizeSplits()));
  }

  @Override
  public void close() {
    timeLapse.shutdownNow();
    costs.reset();
  }

  private void hurry() {
    if (costs.isElecting() || costs.isInBusySpell()) {
      cluster.advanceClock(JUMP);
    }
  }

  /** Most locks are the large write's, so any one of them probably lies in a region at work. */
  private void interruptResolving() {
    List<LockInfo> locks = cluster.locks();
    if (!locks.isEmpty()) {
      byte[] key = locks.get(interruptions.nextInt(locks.size())).getKey().toByteArray();
      switch (interruptions.nextInt(3)) {
        case 0 -> cluster.split(key);
        case 1 -> cluster.merge(key);
        default -> cluster.moveLeader(key);
      }
    }
  }
}
