package dev.tidbspark.it.security;

import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.it.harness.Certificates;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** An authority, and an embedded cluster behind the catalog {@code secured}, for each test. */
abstract class TlsSuite extends ConnectorSuite {
  static final String HOST = "127.0.0.1";

  @TempDir Path folder;
  Certificates authority;
  EmbeddedCluster cluster;

  @BeforeEach
  void createAuthority() {
    assumeDirectPath();
    authority = new Certificates(folder);
  }

  @AfterEach
  void stopCluster() {
    if (cluster != null) {
      cluster.close();
    }
  }

  void startCluster(ClusterOptions options) {
    cluster = EmbeddedCluster.start(options.stores(1));
    spark.conf().set("spark.sql.catalog.secured", CATALOG_CLASS);
    option("pd.addresses", cluster.pdAddress());
  }

  void option(String key, Object value) {
    spark.conf().set("spark.sql.catalog.secured." + key, value.toString());
  }
}
