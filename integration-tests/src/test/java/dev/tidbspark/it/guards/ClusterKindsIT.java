package dev.tidbspark.it.guards;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.embedded.ClusterOptions;
import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorLog;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.sql.SqlTransport;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Clusters whose release or configuration rules something out. Each test starts its own. */
class ClusterKindsIT extends ConnectorSuite {
  private static final String DAMAGED = "a\uFFFDb";
  private static final String TEXT = "VARCHAR(9) COLLATE utf8mb4_general_ci";

  private EmbeddedCluster cluster;

  private void use(ClusterOptions options) {
    cluster = EmbeddedCluster.start(options.stores(1));
    spark.conf().set("spark.sql.catalog." + CATALOG + ".pd.addresses", cluster.pdAddress());
  }

  /** Each test reaches a cluster of its own by its PD. */
  @BeforeEach
  void onlyOnTheDirectPath() {
    assumeDirectPath();
  }

  @AfterEach
  void stopCluster() {
    if (cluster != null) {
      cluster.close();
    }
  }

  @Test
  void theReadOnlySwitchIsReadInTheWritesOwnBatches() {
    use(new ClusterOptions());
    cluster.sql().execute("CREATE TABLE test.t (id INT PRIMARY KEY)");
    sql("INSERT INTO test.t VALUES (1)");
    Settings settings = Settings.of(Map.of("pd.addresses", cluster.pdAddress()));
    long variables =
        Tables.load(settings, "mysql", "global_variables", OptionalLong.empty()).table().id();
    KeyRange theirs = KeyRange.prefix(TableKeys.tablePrefix(variables));

    try (Requests.Recording requests = cluster.requests().record()) {
      sql("INSERT INTO test.t VALUES (2)");
      // One at the start and one at the commit, each with the index entries and the row.
      assertThat(requests.calls())
          .filteredOn(call -> call.keys().stream().anyMatch(theirs::contains))
          .extracting(
              call -> call.rpc() + " " + call.keys().stream().filter(theirs::contains).count())
          .containsExactly("BATCH_GET 3", "BATCH_GET 3");
      assertThat(requests.count(Rpc.ETCD_RANGE)).isZero();
    }
  }

  @Test
  void binlogWouldMissAWrite() {
    use(new ClusterOptions().binlog());
    cluster.sql().execute("CREATE TABLE test.t (id INT)");
    assertFails(UnsupportedException.class, "INSERT INTO test.t VALUES (1)")
        .contains(
            "TiDB Binlog", "set tidb.addr, and leave transport at auto", "Nothing was written");
    assertThat(rows("SELECT * FROM test.t")).isEmpty();
  }

  @Test
  void theSqlPortOfAKeyspaceIsRefused() {
    use(new ClusterOptions());
    cluster.sql().execute("CREATE TABLE test.t (id INT)");
    cluster.sql().claimKeyspace("tenant_a");
    set("tidb.addr", cluster.sqlAddress());
    assertFails(UnsupportedException.class, "DROP TABLE test.t")
        .contains("keyspace tenant_a", "set transport to sql");
    assertThat(rows("SELECT * FROM test.t")).isEmpty();

    spark.conf().unset("spark.sql.catalog." + CATALOG + ".pd.addresses");
    try (ConnectorLog log = new ConnectorLog()) {
      for (int i = 0; i < 2; i++) {
        assertThat(Transports.of(Settings.ofCatalog(spark, CATALOG)))
            .isInstanceOf(SqlTransport.class);
      }
      assertThat(log.lines())
          .filteredOn(line -> line.contains("SQL port alone"))
          .singleElement()
          .asString()
          .contains("keyspace tenant_a");
    }
    set("transport", "tikv");
    assertFails(UnsupportedException.class, "SELECT * FROM test.t").contains("keyspace tenant_a");
  }

  @ParameterizedTest
  @ValueSource(strings = {"7.5.7", "8.5.3"})
  void aReleaseThatCutsKeysAtTheReplacementCharacterGetsNone(String release) {
    use(new ClusterOptions().storeVersion(release));
    List<String> definitions =
        List.of(
            "(s %s, KEY (s))",
            "(s %s, PRIMARY KEY (s) CLUSTERED)", "(s %s) PARTITION BY KEY (s) PARTITIONS 3");
    for (String definition : definitions) {
      cluster.sql().execute("CREATE TABLE test.t " + definition.formatted(TEXT));
      assertFails(BadValueException.class, "INSERT INTO test.t VALUES ('" + DAMAGED + "')")
          .contains("`s`", "U+FFFD", release);
      cluster.sql().execute("DROP TABLE test.t");
    }

    cluster
        .sql()
        .execute(
            "CREATE TABLE test.t (s %1$s, plain %1$s, cut %1$s, b VARCHAR(9), KEY (s, cut(1), b))"
                .formatted(TEXT));
    sql("INSERT INTO test.t VALUES ('a', '%1$s', '%1$s', '%1$s')".formatted(DAMAGED));
    assertFails(BadValueException.class, "UPDATE test.t SET s = plain").contains("U+FFFD");
    assertThat(rows("SELECT s, plain FROM test.t")).containsExactly("a|" + DAMAGED);
  }

  @ParameterizedTest
  @ValueSource(strings = {"7.5.6", "8.5.4"})
  void otherReleasesTakeTheReplacementCharacter(String release) {
    use(new ClusterOptions().storeVersion(release));
    cluster.sql().execute("CREATE TABLE test.t (s " + TEXT + ", KEY (s))");
    sql("INSERT INTO test.t VALUES ('" + DAMAGED + "')");
    assertThat(rows("SELECT * FROM test.t WHERE s = '" + DAMAGED + "'")).containsExactly(DAMAGED);
  }
}
