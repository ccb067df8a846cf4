package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AfterEach;

/** Three PD members and three stores, made whole again after each test. */
abstract class BreakableSuite extends EmbeddedSuite {
  static final int NODES = 3;

  @Override
  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start(new ClusterOptions().pdMembers(NODES).stores(NODES));
  }

  @AfterEach
  final void repairCluster() {
    cluster.faults().clear();
    for (int node = 1; node <= NODES; node++) {
      cluster.startPd(node);
      cluster.startStore(node);
    }
  }

  final StoredTable create(String name, String columns) {
    tidb("CREATE TABLE " + name + " (" + columns + ")");
    return StoredTable.of(cluster, db, name);
  }

  final void assertNoLocks(StoredTable table) {
    assertThat(cluster.locks(table.prefix(), Bytes.prefixEnd(table.prefix()))).isEmpty();
  }

  /** For what happens in the background. The limit only ends a broken test. */
  static void await(String what, Duration limit, BooleanSupplier condition) {
    Instant deadline = Instant.now().plus(limit);
    while (!condition.getAsBoolean()) {
      assertThat(Instant.now()).as("waiting until %s", what).isBefore(deadline);
      LockSupport.parkNanos(limit.toNanos() / 2000);
    }
  }
}
