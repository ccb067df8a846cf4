package dev.tidbspark.it.doctor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

/**
 * {@code doctor --clear-locks} on the locks of real writes. {@code LockSweepTest} has the races.
 */
class ClearLocksIT extends EmbeddedSuite {
  /** Each of the three rows has a record and an entry in a global index. */
  private static final String INSERT = "INSERT INTO t VALUES (1, 10), (2, 20), (3, 30)";

  @BeforeEach
  void createTable() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, u INT, UNIQUE KEY (u) GLOBAL)"
            + " PARTITION BY HASH (id) PARTITIONS 2");
  }

  @AfterEach
  void mendCluster() {
    cluster.faults().clear();
  }

  @Test
  void commitsWhatACommittedWriteLeft() {
    set("skipCommitSecondaryKey", true);
    sql(INSERT);

    assertThat(clear("t").assertPassed()).contains("6 locks committed and 0 locks rolled back");
    assertThat(cluster.locks()).isEmpty();
    assertTable("t", "1|10", "2|20", "3|30");
  }

  @Test
  void leavesALiveWriteAlone() {
    var pause = faults.pause("write.beforePrimaryCommit");
    CompletableFuture<?> write = inBackground(INSERT);
    pause.awaitReached();
    int locks = cluster.locks().size();
    long commits = cluster.requests().count(Rpc.COMMIT);

    assertThat(clear("t").assertPassed())
        .contains("0 locks committed and 0 locks rolled back", "left " + locks + " locks of live");
    pause.resume();
    write.join();
    assertThat(cluster.requests().count(Rpc.COMMIT) - commits).as("it was not pushed").isEqualTo(1);
    assertTable("t", "1|10", "2|20", "3|30");
  }

  @Test
  void rollsBackADeadWriteWithItsLedger() {
    cluster.faults().on(Rpc.HEARTBEAT).always().dropRequest();
    var pause = faults.pause("write.beforePrimaryCommit");
    CompletableFuture<?> write = inBackground(INSERT);
    pause.awaitReached();
    cluster.advanceClock(Duration.ofMinutes(10));
    assertThat(cluster.locks().stream().map(Kvrpcpb.LockInfo::getLockVersion).distinct())
        .hasSize(2);
    int locks = cluster.locks().size();

    assertThat(clear("t").assertPassed())
        .contains("0 locks committed and " + locks + " locks rolled back");
    assertThat(cluster.locks()).isEmpty();
    pause.resume();
    assertThat(write.handle((rows, failure) -> failure).join()).isNotNull();
    assertTable("t");
  }

  @Test
  void saysSoOfAnUnknownTableOrAStoreThatRefuses() {
    assertThat(clear("none").assertFailed("locks of " + db + ".none")).contains("no such table");
    Kvrpcpb.KeyError error = Kvrpcpb.KeyError.newBuilder().setAbort("disk error").build();
    cluster
        .faults()
        .on(Rpc.SCAN_LOCK)
        .rewriteReply(reply -> Kvrpcpb.ScanLockResponse.newBuilder().setError(error).build());
    assertThat(clear("t").assertFailed("locks of " + db + ".t")).contains("stopped", "disk error");
  }

  private Checkup clear(String table) {
    return Checkup.of(
        Map.of("pd.addresses", cluster.pdAddress()), "--clear-locks", db + "." + table);
  }
}
