package dev.tidbspark.it.cluster;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.embedded.rpc.Fault;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Tables with AUTO_ID_CACHE 1 can be written from where TiDB's status port cannot be reached. */
class AutoIdServiceDownIT extends EmbeddedSuite {
  @Test
  void tasksUseTheCounterAndTheDriverKeepsTheOrder() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_ID_CACHE 1");
    sql("INSERT INTO t VALUES (NULL, 1)");
    Fault lost = cluster.faults().on(Rpc.ALLOCATE_AUTO_ID).always().dropRequest();
    sql("INSERT INTO t VALUES (NULL, 2)");
    sql("INSERT INTO t VALUES (NULL, 3)");
    assertThat(lost.hits()).isEqualTo(1);

    cluster.faults().clear();
    connection().disconnect();
    sql("INSERT INTO t VALUES (NULL, 4)");
    assertThat(rows("SELECT v FROM t ORDER BY id")).containsExactly("1", "2", "3", "4");
  }

  @Test
  void explicitIdsFallBackOnTheSqlPort() {
    useSqlPort();
    tidb("CREATE TABLE t (id INT PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_ID_CACHE 1");
    sql("INSERT INTO t VALUES (NULL, 1)");
    cluster.faults().on(Rpc.REBASE_AUTO_ID).always().dropRequest();
    sql("INSERT INTO t VALUES (2, 2)");
    cluster.faults().clear();

    Schemas.Found t = requireNonNull(connection().schemas().find(db, "t", cluster.timestamp()));
    assertThat(t.table().ids().base()).isEqualTo(4001);
  }

  private Cluster connection() {
    return Cluster.of(Settings.of(Map.of("pd.addresses", backend.pdAddress())));
  }
}
