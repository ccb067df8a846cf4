package dev.tidbspark.it.guards;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.ReadOnlyException;
import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.ConnectorSuite;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** These stop every writer, so they use the chosen cluster only with -Dtidbspark.exclusive=true. */
class ReadOnlyClusterIT extends ConnectorSuite {
  private static EmbeddedCluster own;

  @BeforeAll
  static void startCluster() {
    own = EmbeddedCluster.start();
  }

  @AfterAll
  static void stopCluster() {
    own.close();
  }

  @Override
  protected Backend chooseBackend() {
    return Boolean.getBoolean("tidbspark.exclusive") ? Backend.chosen() : Backend.of(own);
  }

  @BeforeEach
  void fill() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT)");
    sql("INSERT INTO t VALUES (1, 1)");
  }

  @AfterEach
  void allowWrites() {
    tidb("SET GLOBAL tidb_restricted_read_only = OFF", "SET GLOBAL tidb_super_read_only = OFF");
  }

  @ParameterizedTest
  @ValueSource(strings = {"tidb_super_read_only", "tidb_restricted_read_only"})
  void noWriteStarts(String variable) {
    tidb("SET GLOBAL " + variable + " = ON");
    int begun = faults.hits("write.afterPrimaryPrewrite");
    for (String statement :
        new String[] {
          "INSERT INTO t VALUES (2, 2)",
          "INSERT OVERWRITE t VALUES (2, 2)",
          "UPDATE t SET v = 2",
          "DELETE FROM t WHERE v = 1",
          "TRUNCATE TABLE t"
        }) {
      assertFails(ReadOnlyException.class, statement).contains(variable, "Nothing was written");
    }
    assertThat(faults.hits("write.afterPrimaryPrewrite")).isEqualTo(begun);
    assertThat(rows("SELECT * FROM t")).containsExactly("1|1");

    allowWrites();
    sql("INSERT INTO t VALUES (2, 2)");
    assertTable("t", "1|1", "2|2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"tidb_super_read_only", "tidb_restricted_read_only"})
  void aWriteInProgressDoesNotCommit(String variable) {
    faults.once("write.beforeCommitTimestamp", () -> tidb("SET GLOBAL " + variable + " = ON"));
    assertFails(ReadOnlyException.class, "INSERT INTO t VALUES (2, 2)").contains(variable);
    allowWrites();
    assertTable("t", "1|1");
  }

  @Test
  void theSqlPortServesReadsAndRefusesTheRest() {
    useSqlPort();
    spark.conf().unset("spark.sql.catalog." + CATALOG + ".pd.addresses");
    spark.conf().set("spark.sql.auth.enable", "true");
    tidb("SET GLOBAL tidb_restricted_read_only = ON");

    assertThat(rows("SELECT * FROM t")).containsExactly("1|1");
    assertThat(rows("SHOW TABLES")).containsExactly(db + "|t|false");
    assertFails(ReadOnlyException.class, "INSERT INTO t VALUES (2, 2)");
    assertFails(ReadOnlyException.class, "CREATE TABLE u AS SELECT * FROM t");
  }

  @Test
  void aViewIsRead() {
    assumeRealTiDB();
    useSqlPort();
    tidb("CREATE VIEW w AS SELECT v + 1 n FROM t", "SET GLOBAL tidb_super_read_only = ON");
    assertThat(rows("SELECT * FROM w")).containsExactly("2");
  }

  @Test
  void onlyDefaultRolesCount() {
    String user = db + "_user";
    String role = db + "_role";
    tidb(
        "CREATE USER " + user,
        "CREATE ROLE " + role,
        "GRANT INSERT ON " + db + ".t TO " + user,
        "GRANT SELECT ON " + db + ".t TO " + role,
        "GRANT " + role + " TO " + user);
    try {
      useSqlPort();
      set("tidb.user", user);
      set("tidb.password", "");
      spark.conf().set("spark.sql.auth.enable", "true");
      tidb("SET GLOBAL tidb_super_read_only = ON");
      assertFails(AccessDeniedException.class, "SELECT * FROM t").contains("SET DEFAULT ROLE ALL");

      if (backend.real()) {
        allowWrites();
        tidb("SET DEFAULT ROLE ALL TO " + user, "SET GLOBAL tidb_super_read_only = ON");
        assertThat(rows("SELECT * FROM t")).containsExactly("1|1");
      }
    } finally {
      allowWrites();
      tidb("DROP USER " + user, "DROP ROLE " + role);
    }
  }
}
