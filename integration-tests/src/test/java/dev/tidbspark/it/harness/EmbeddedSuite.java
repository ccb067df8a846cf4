package dev.tidbspark.it.harness;

import dev.tidbspark.embedded.EmbeddedCluster;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.TestInstance;

/**
 * The base of tests that break the cluster. Whichever backend was chosen, each such class has an
 * embedded cluster of its own.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
public abstract class EmbeddedSuite extends ConnectorSuite {
  protected EmbeddedCluster cluster;

  protected EmbeddedCluster startCluster() {
    return EmbeddedCluster.start();
  }

  @Override
  protected final Backend chooseBackend() {
    if (cluster == null) {
      cluster = startCluster();
    }
    return Backend.of(cluster);
  }

  @AfterAll
  protected final void stopCluster() {
    if (cluster != null) {
      cluster.close();
    }
  }
}
