package dev.tidbspark.it.doctor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import java.io.IOException;
import java.net.BindException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The doctor of someone who has only a SQL port. */
class DoctorBySqlIT extends ConnectorSuite {
  private final Map<String, String> options = new HashMap<>();

  @BeforeEach
  void nameTheSqlPort() {
    assumeRealTiDB();
    options.put("tidb.addr", backend.sqlAddress());
    options.put("tidb.user", backend.user());
    options.put("tidb.password", backend.password());
  }

  @Test
  void aRealTiDBPasses() {
    options.put("transport", "sql");
    Checkup checkup = Checkup.of(options);
    assertThat(checkup.assertPassed()).doesNotContain("PD", "TiKV");
    assertThat(checkup.checks("OK"))
        .contains(
            "TiDB " + backend.sqlAddress(),
            "size of a write",
            "write by way of a staging table",
            "failed write",
            "read of an earlier snapshot",
            "pushdown to TiDB",
            "types in TiDB",
            "scratch database");
  }

  /** It is silent, as behind a firewall that drops packets: it neither answers nor hangs up. */
  @Test
  void withAPdThatIsSilentItGoesBySqlAsJobsDo() throws IOException {
    assumeTrue(backend.pdAddress().startsWith("127.0.0.1:"), "needs a PD on this host");
    int port = Integer.parseInt(backend.pdAddress().replaceFirst(".*:", ""));
    try (ServerSocket silent = new ServerSocket()) {
      try {
        silent.bind(new InetSocketAddress("127.0.0.2", port));
      } catch (BindException e) {
        abort("needs a second loopback address, on which PD does not listen");
      }
      options.put("host_mapping", "127.0.0.1:127.0.0.2");
      Checkup checkup = Checkup.of(options, "--only", "network,transactions");
      checkup.assertPassed();
      assertThat(checkup.checks("WARN")).containsExactly("transport");
      assertThat(checkup.checks("OK")).contains("write by way of a staging table");
    }
  }

  @Test
  void itDropsAStagingTableOnceItsLeaseIsOver() {
    tidb("CREATE TABLE t (id INT)");
    useSqlPort();
    set("transport", "sql");
    set("sql.staging_threshold", 0);
    faults.always("write.beforeLeaseRenewal", Faults.fail("the driver is asleep"));
    Faults.Pause stalled = faults.pause("write.beforeCommitTimestamp");
    CompletableFuture<?> write = inBackground("INSERT INTO t VALUES (1)");
    stalled.awaitReached();
    String listing = "SHOW TABLES LIKE '%stage%'";
    String staging = tidb.rows(listing).get(0);
    options.put("pd.addresses", backend.pdAddress());

    assertThat(Checkup.of(options, "--only", "staging").assertPassed())
        .contains("dropped none; left those of 1 job");
    assertThat(tidb.rows(listing)).containsExactly(staging);

    tidb("UPDATE _tidb_spark_writes SET expires = expires - 15 * 60 - 1");
    assertThat(Checkup.of(options, "--only", "staging").assertPassed())
        .contains(db + "." + staging);
    assertThat(tidb.rows(listing)).isEmpty();

    // A job that was only asleep for so long fails, and writes nothing.
    stalled.resume();
    assertFails(SchemaChangedException.class, write::join).contains("Nothing was written");
    assertTable("t");
  }
}
