package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Faults;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.apache.spark.TaskContext;
import org.apache.spark.util.TaskCompletionListener;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

/**
 * Which stores a scan asks, and how. The TiFlash here is a stand-in that only shows the routing.
 */
class RoutingIT extends EmbeddedSuite {
  private static final long TIFLASH_STORE = 4;

  @Override
  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start(new ClusterOptions().stores(3).tiFlashStores(1));
  }

  @Test
  void requestsCarryTheirPriorityIsolationAndSource() {
    tidb("CREATE TABLE t (a INT)");
    Kvrpcpb.Context usual = scanCall("SELECT * FROM t").context();
    assertThat(usual.getPriority()).isEqualTo(Kvrpcpb.CommandPri.Low);
    assertThat(usual.getIsolationLevel()).isEqualTo(Kvrpcpb.IsolationLevel.SI);
    assertThat(usual.toString()).contains("external_tidb_spark");

    set("request.command.priority", "High");
    set("request.isolation.level", "RC");
    Kvrpcpb.Context changed = scanCall("SELECT * FROM t").context();
    assertThat(changed.getPriority()).isEqualTo(Kvrpcpb.CommandPri.High);
    assertThat(changed.getIsolationLevel()).isEqualTo(Kvrpcpb.IsolationLevel.RC);
  }

  @Test
  void followersServeAScanUnlessTheyAreBlacklisted() {
    tidb("CREATE TABLE t (a INT)");
    insert("t", "(1)");
    long leader = scanCall("SELECT * FROM t", "1").node();
    set("replica_read", "follower");
    Call followed = scanCall("SELECT * FROM t", "1");
    assertThat(followed.node()).isNotEqualTo(leader);
    assertThat(followed.context().getReplicaRead()).isTrue();

    set("replica_read.address_blacklist", cluster.storeAddress(followed.node()));
    assertThat(scanCall("SELECT * FROM t", "1").node()).isNotIn(leader, followed.node());
  }

  @Test
  void onlyLeadersAreAskedWhereATableHasBeenWritten() {
    tidb("CREATE TABLE t (a INT)");
    long start = cluster.timestamp();
    insert("t", "(1)");
    set("replica_read", "follower");
    set("readChangeFeed", true);
    set("startingVersion", start);

    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(rows("SELECT a, _change_type FROM t")).containsExactly("1|insert");
      assertThat(recording.calls(Rpc.SCAN).stream().map(Call::context))
          .anyMatch(Kvrpcpb.Context::getReplicaRead)
          .filteredOn(context -> context.getIsolationLevel() == Kvrpcpb.IsolationLevel.RCCheckTS)
          .isNotEmpty()
          .noneMatch(Kvrpcpb.Context::getReplicaRead);
    }
  }

  @Test
  void tiFlashServesWholeScansOnceItIsAllowedAndHasTheTable() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, u BIGINT UNSIGNED NOT NULL, e ENUM('x','y')) PARTITION"
            + " BY HASH (id) PARTITIONS 2");
    insert("t", "(1, 18000000000000000000, 'y'), (2, 2, 'x')");
    String[] both = {"1|18000000000000000000|y", "2|2|x"};
    set("isolation_read_engines", "tiflash");
    assertFails(BadSettingException.class, "SELECT * FROM t")
        .contains("no available TiFlash replica", "isolation_read_engines");

    tidb("ALTER TABLE t SET TIFLASH REPLICA 1");
    assertThat(scanCall("SELECT * FROM t", both).node()).isEqualTo(TIFLASH_STORE);
    assertThat(scanCall("SELECT id FROM t WHERE id = 2", "2").node()).isEqualTo(TIFLASH_STORE);

    set("isolation_read_engines", "tikv, tiflash");
    assertThat(plan("SELECT max(u) FROM t")).contains("TiFlash TableScan", "max(u)");
    assertThat(scanCall("SELECT id FROM t WHERE e = 'x'", "2").node()).isEqualTo(TIFLASH_STORE);
    assertThat(scanCall("SELECT id FROM t WHERE id = 2", "2").node()).isNotEqualTo(TIFLASH_STORE);

    set("isolation_read_engines", "tikv");
    assertThat(scanCall("SELECT * FROM t", both).node()).isNotEqualTo(TIFLASH_STORE);
  }

  @Test
  void aLookupCrossesASplitJustAfterAKey() {
    tidb("CREATE TABLE t (k VARCHAR(20) PRIMARY KEY CLUSTERED, n INT, v INT, KEY (n))");
    insert("t", "('aa', 1, 0), ('ab', 1, 0)");
    sql("INSERT INTO t SELECT concat('z', id), 2, 0 FROM range(50)");
    byte[] key = (byte[]) sql("SELECT _tidb_key FROM t WHERE k = 'aa'").first().get(0);
    cluster.split(Arrays.copyOf(key, key.length + 1));
    Executed found = Executed.of(sql("SELECT * FROM t WHERE n = 1"));
    assertThat(found.scan()).contains("IndexLookup(n)");
    assertThat(found.rows()).containsExactlyInAnyOrder("aa|1|0", "ab|1|0");
    assertThat(found.metric("bytesReceived")).isPositive();
    assertThat(found.metric("regions")).isGreaterThanOrEqualTo(3);
  }

  @Test
  void aCancelledQuerySendsNoMoreRequests() throws InterruptedException {
    tidb("CREATE TABLE t (a INT)");
    sql("INSERT INTO t SELECT id FROM range(5000)");
    set("coprocessor.chunk_batch_size", 1);
    CompletableFuture<TaskContext> task = new CompletableFuture<>();
    CountDownLatch ended = new CountDownLatch(1);
    faults.once(
        "read.task.beforeScan",
        () ->
            task.complete(
                TaskContext.get()
                    .addTaskCompletionListener(
                        (TaskCompletionListener) done -> ended.countDown())));
    Faults.Pause pause = faults.pause("read.task.afterPage");
    CompletableFuture<List<String>> query = inBackground("SELECT a FROM t");
    pause.awaitReached();
    spark.sparkContext().cancelAllJobs();
    assertThatThrownBy(query::join).hasMessageContaining("cancelled");
    while (!task.join().isInterrupted()) {
      Thread.onSpinWait();
    }
    try (Requests.Recording after = cluster.requests().record()) {
      pause.resume();
      assertThat(ended.await(1, TimeUnit.MINUTES)).isTrue();
      // The page that was already asked for may still arrive.
      assertThat(after.count(Rpc.COPROCESSOR)).isLessThanOrEqualTo(1);
    }
  }

  /** The last coprocessor call of a query, which must give these rows. */
  private Call scanCall(String query, String... expected) {
    try (Requests.Recording recording = cluster.requests().record()) {
      assertThat(rows(query)).containsExactlyInAnyOrder(expected);
      List<Call> calls = recording.calls(Rpc.COPROCESSOR);
      return calls.get(calls.size() - 1);
    }
  }
}
