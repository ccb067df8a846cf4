package dev.tidbspark.it.scale;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Kvrpcpb;

/** Definitions are scanned once, and afterwards only those that have changed are read. */
class ManyTablesIT extends EmbeddedSuite {
  private static final String TABLE = " (id INT PRIMARY KEY)";

  @Test
  void oneScanServesEveryDatabase() {
    for (int i = 0; i < 20; i++) {
      tidb("CREATE DATABASE many" + i, "CREATE TABLE many" + i + ".t" + TABLE);
    }
    tidb("CREATE TABLE t" + TABLE);
    connection().disconnect();
    rows("SELECT * FROM t");

    try (Requests.Recording requests = cluster.requests().record()) {
      sql("INSERT OVERWRITE t VALUES (1)");
      for (int i = 0; i < 20; i++) {
        assertThat(schemas().find("many" + i, "t", cluster.timestamp())).isNotNull();
      }
      assertThat(scansOfDefinitions(requests)).isEqualTo(1);
    }
  }

  @Test
  void missingAndNewNamesCostNoSecondScan() {
    useSqlPort();
    tidb("CREATE TABLE t" + TABLE);
    connection().disconnect();
    assertThat(spark.catalog().tableExists("missing")).isFalse();

    try (Requests.Recording requests = cluster.requests().record()) {
      assertThat(spark.catalog().tableExists("absent")).isFalse();
      sql("CREATE TABLE missing (id INT)");
      tidb("RENAME TABLE t TO absent");
      assertThat(spark.catalog().tableExists("absent")).isTrue();
      assertThat(spark.catalog().tableExists("t")).isFalse();
      assertThat(scansOfDefinitions(requests)).isZero();
    }
  }

  @Test
  void aCommitReadsOnlyTheDefinitionsThatChanged() {
    tidb("CREATE TABLE t" + TABLE, "CREATE TABLE parent" + TABLE, "CREATE TABLE changed" + TABLE);
    tidb("CREATE TABLE child (p INT, KEY (p), FOREIGN KEY (p) REFERENCES parent (id))");
    sql("INSERT OVERWRITE t VALUES (1)");
    List<String> expected =
        List.of(keyOf(db, "t"), keyOf(db, "changed"), keyOf("mysql", "global_variables"));
    faults.once(
        "write.beforeCommitTimestamp",
        () ->
            tidb("ALTER DATABASE " + db + " CHARSET latin1", "ALTER TABLE changed COMMENT 'new'"));

    try (Requests.Recording requests = cluster.requests().record()) {
      sql("INSERT OVERWRITE t VALUES (2)");
      assertThat(scansOfDefinitions(requests)).isZero();
      assertThat(
              requests.calls().stream()
                  .flatMap(call -> call.keys().stream())
                  .filter(key -> new String(key, ISO_8859_1).contains("Table:"))
                  .map(HexFormat.of()::formatHex))
          .hasSameElementsAs(expected);
    }
  }

  @Test
  void anOlderSnapshotCostsNoScan() {
    tidb("CREATE TABLE t" + TABLE);
    long before = cluster.timestamp();
    tidb("CREATE TABLE later" + TABLE);
    sql("INSERT OVERWRITE t VALUES (1)");

    try (Requests.Recording requests = cluster.requests().record()) {
      Schemas.Found t = requireNonNull(schemas().find(db, "t", before));
      assertThat(schemas().foreignKeyChildren(t.database(), t.table(), before)).isEmpty();
      assertThat(schemas().find(db, "later", before)).isNull();
      assertThat(scansOfDefinitions(requests)).isZero();
    }
  }

  @Test
  void aTableRestoredWithoutADiffIsFound() {
    tidb("CREATE TABLE t" + TABLE);
    sql("INSERT INTO t VALUES (1)");
    tidb("CREATE TABLE restored" + TABLE);
    long version = MetaKeys.parseNumber(cluster.get(MetaKeys.schemaVersion()));
    cluster.transact(
        restore ->
            restore
                .delete(MetaKeys.schemaDiff(version))
                .put(MetaKeys.schemaVersion(), MetaKeys.formatNumber(version + 127)));

    assertThat(spark.catalog().tableExists("restored")).isTrue();
  }

  private static long scansOfDefinitions(Requests.Recording requests) {
    return requests.calls(Rpc.SCAN).stream()
        .map(call -> call.request(Kvrpcpb.ScanRequest.class).getStartKey())
        .filter(start -> start.toString(ISO_8859_1).startsWith("mDB:"))
        .count();
  }

  private String keyOf(String database, String table) {
    Schemas.Found found = requireNonNull(schemas().find(database, table, cluster.timestamp()));
    return HexFormat.of().formatHex(MetaKeys.table(found.database().id(), found.table().id()));
  }

  private Schemas schemas() {
    return connection().schemas();
  }

  private Cluster connection() {
    return Cluster.of(Settings.of(Map.of("pd.addresses", backend.pdAddress())));
  }
}
