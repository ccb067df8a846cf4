package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.it.harness.EmbeddedSuite;
import org.junit.jupiter.api.Test;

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
}
