package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Pdpb;

/** Reads from stores that act as TiKV 8.1 does. */
class OlderTiKvIT extends EmbeddedSuite {
  @Override
  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start(new ClusterOptions().storeVersion("8.1.2"));
  }

  @Test
  void aGlobalIndexIsNotUsed() {
    tidb("CREATE TABLE t (id INT, u INT, UNIQUE (u) GLOBAL) PARTITION BY HASH (id) PARTITIONS 4");
    insert("t", "(1, 7), (2, 8)");

    Executed found = Executed.of(sql("SELECT * FROM t WHERE u = 7"));
    assertThat(found.rows()).containsExactly("1|7");
    assertThat(found.scan()).contains("TableScan");
  }

  @Test
  void aStoreThatIsOlderThanPdSaysFailsTheLookup() {
    tidb("CREATE TABLE t (id INT, u INT, UNIQUE (u) GLOBAL) PARTITION BY HASH (id) PARTITIONS 4");
    insert("t", "(1, 7), (2, 8)");
    // Another timeout makes another client, which has not yet seen the stores.
    set("grpc.timeout_in_sec", 61);
    cluster
        .faults()
        .on(Rpc.GET_ALL_STORES)
        .always()
        .rewriteReply(
            reply -> {
              Pdpb.GetAllStoresResponse.Builder stores =
                  ((Pdpb.GetAllStoresResponse) reply).toBuilder();
              stores.getStoresBuilderList().forEach(store -> store.setVersion("8.5.4"));
              return stores.build();
            });

    try {
      assertFails(UnsupportedException.class, "SELECT * FROM t WHERE u = 7")
          .contains("plan.allow_index_read=false");
      set("plan.allow_index_read", false);
      assertThat(rows("SELECT * FROM t WHERE u = 7")).containsExactly("1|7");
    } finally {
      cluster.faults().clear();
    }
  }
}
