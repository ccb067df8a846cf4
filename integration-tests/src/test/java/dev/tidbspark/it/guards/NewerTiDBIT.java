package dev.tidbspark.it.guards;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What releases after 8.5.4 store, which only the embedded cluster can be made to hold. */
class NewerTiDBIT extends EmbeddedSuite {
  @BeforeEach
  void fill() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    sql("INSERT INTO t VALUES (1, 1)");
  }

  @Test
  void anUnknownFieldStopsWritesButNotReads() {
    cluster.sql().setTableField(db, "t", "materialized_view_base", "{\"mlog_id\": 9}");
    assertFails(UnsupportedException.class, "INSERT INTO t VALUES (2, 2)")
        .contains("materialized_view_base", "Nothing was written");
    assertFails(UnsupportedException.class, "DELETE FROM t").contains("materialized_view_base");
    assertTable("t", "1|1");
  }

  @Test
  void aTableThatIsBeingRestoredIsNeitherReadNorWritten() {
    cluster.sql().setTableField(db, "t", "mode", "2");
    assertFails(SchemaChangedException.class, "SELECT count(*) FROM t").contains("restore");
    assertFails(SchemaChangedException.class, "INSERT INTO t VALUES (2, 2)").contains("restore");
    assertThat(rows("DESCRIBE t")).hasSize(2);

    cluster.sql().setTableField(db, "t", "mode", "0");
    assertTable("t", "1|1");
  }

  @Test
  void rowsThatMayBeDeletedAreNotRead() {
    cluster.sql().setTableField(db, "t", "softdelete_info", "{}");
    assertFails(UnsupportedException.class, "SELECT * FROM t").contains("soft deletion");

    useSqlPort();
    LogicalPlan scan =
        sql("SELECT * FROM t").queryExecution().optimizedPlan().collectLeaves().head();
    assertThat(((DataSourceV2ScanRelation) scan).scan().description()).startsWith("TiDB SQL");
  }

  @Test
  void keysOfAnUnknownLayoutAreNotRead() {
    cluster.sql().setTableField(db, "t", "common_handle_version", "2");
    assertFails(UnsupportedException.class, "SELECT * FROM t").contains("common_handle_version 2");
  }

  @Test
  void aMaskedTableIsNotReadUnderPrivilegeChecks() {
    tidb(
        "CREATE TABLE other (id INT)",
        "CREATE TABLE mysql.tidb_masking_policy (table_id BIGINT, status VARCHAR(16))");
    try {
      long id = Tables.load(settings(), db, "t", OptionalLong.empty()).table().id();
      useSqlPort();
      spark.conf().set("spark.sql.auth.enable", "true");
      sql("INSERT INTO mysql.tidb_masking_policy VALUES (" + id + ", 'DISABLED')");
      assertTable("t", "1|1");

      sql("INSERT INTO mysql.tidb_masking_policy VALUES (" + id + ", 'ENABLED')");
      assertFails(AccessDeniedException.class, "SELECT * FROM t").contains("masking policy");
      assertFails(AccessDeniedException.class, "UPDATE t SET v = id").contains("masking policy");
      sql("INSERT INTO t VALUES (2, 2)");
      assertTable("other");
    } finally {
      tidb("DROP TABLE mysql.tidb_masking_policy");
    }
  }

  private Settings settings() {
    return Settings.of(Map.of("pd.addresses", backend.pdAddress()));
  }
}
