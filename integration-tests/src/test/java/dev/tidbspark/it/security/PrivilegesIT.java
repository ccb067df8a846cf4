package dev.tidbspark.it.security;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PrivilegesIT extends ConnectorSuite {
  private static final String PASSWORD = "s3cret-Pa55";

  private String user;
  private String role;

  @BeforeEach
  void logInWithoutGrants() {
    user = db + "_user";
    role = db + "_role";
    tidb("CREATE TABLE t (a INT PRIMARY KEY, b INT)", "CREATE TABLE hidden (a INT)");
    insert("t", "(1, 1)");
    tidb("CREATE USER " + user + " IDENTIFIED BY '" + PASSWORD + "'", "CREATE ROLE " + role);
    spark.conf().set("spark.sql.auth.enable", "true");
    spark.conf().set("spark.sql.tidb.addr", backend.sqlHost());
    spark.conf().set("spark.sql.tidb.port", backend.sqlPort());
    spark.conf().set("spark.sql.tidb.user", user);
    spark.conf().set("spark.sql.tidb.password", PASSWORD);
  }

  @AfterEach
  void dropAccounts() {
    tidb("DROP USER " + user, "DROP ROLE " + role);
  }

  @Test
  void listsOnlyWhatTheUserHasAPrivilegeOn() {
    assertThat(rows("SHOW DATABASES")).doesNotContain(db, "mysql");
    assertFails(AccessDeniedException.class, "SHOW TABLES").contains("Access denied", user, db);

    grant("INSERT", db + ".t");
    assertThat(rows("SHOW DATABASES")).contains(db).doesNotContain("mysql");
    assertThat(rows("SHOW TABLES")).containsExactly(db + "|t|false");
    assertThat(rows("DESCRIBE t")).hasSize(2);
    assertFails(AccessDeniedException.class, "DESCRIBE hidden")
        .contains("Access denied", db + ".hidden");
  }

  @Test
  void selectGovernsEveryWayToRead() {
    grant("INSERT", db + ".t");
    sql(
        "CREATE TEMPORARY VIEW by_source USING tidb OPTIONS (`pd.addresses` '%s', database '%s', table 't')"
            .formatted(backend.pdAddress(), db));
    assertFails(AccessDeniedException.class, "SELECT * FROM t").contains(user, "SELECT", db + ".t");
    assertFails(AccessDeniedException.class, "SELECT count(*) FROM t").contains("SELECT privilege");
    assertFails(AccessDeniedException.class, "SELECT * FROM by_source")
        .contains("SELECT privilege");
    assertFails(AccessDeniedException.class, () -> reader().load().collect())
        .contains("SELECT privilege");
    assertFails(
            AccessDeniedException.class,
            () -> reader().option("spark.sql.auth.enable", "false").load().collect())
        .contains("SELECT privilege");

    grant("SELECT", db + ".t");
    assertThat(rows("SELECT * FROM t UNION ALL SELECT * FROM by_source"))
        .containsExactly("1|1", "1|1");
    assertThat(Rows.of(reader().load())).containsExactly("1|1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "INSERT; INSERT INTO t VALUES (2, 2); 1|1 2|2",
        "INSERT DELETE; INSERT OVERWRITE t VALUES (2, 2); 2|2",
        "SELECT DELETE; DELETE FROM t WHERE b = 1; ''",
        "DELETE; TRUNCATE TABLE t; ''",
        "SELECT UPDATE; UPDATE t SET b = 5; 1|5",
        "SELECT INSERT UPDATE DELETE; MERGE INTO t USING (SELECT 1 a, 6 b) s ON t.a = s.a WHEN"
            + " MATCHED THEN UPDATE SET *; 1|6"
      })
  void aWriteNeedsEachOfItsPrivileges(String needed, String statement, String result) {
    // By SQL, an overwrite looks for rows that others have changed since its snapshot.
    String all = BY_SQL && statement.contains("OVERWRITE") ? needed + " SELECT" : needed;
    List<String> privileges = List.of(all.split(" ", -1));
    grant("INDEX, " + String.join(", ", privileges), db + ".t");
    for (String privilege : privileges) {
      revoke(privilege, db + ".t");
      assertFails(AccessDeniedException.class, statement)
          .contains("Access denied", privilege + " privilege");
      grant(privilege, db + ".t");
    }
    sql(statement);
    grant("SELECT", db + ".t");
    assertThat(String.join(" ", rows("SELECT * FROM t ORDER BY a"))).isEqualTo(result);
  }

  @Test
  void aDataFrameNeedsInsertAndToReplaceAlsoDelete() {
    grant("SELECT", db + ".t");
    assertFails(AccessDeniedException.class, () -> writer("2, 2").save())
        .contains("INSERT privilege");
    assertFails(AccessDeniedException.class, () -> sql("SELECT 2 a, 2 b").writeTo("t").append())
        .contains("INSERT privilege");
    grant("INSERT", db + ".t");
    writer("2, 2").save();
    assertFails(AccessDeniedException.class, () -> writer("1, 9").option("replace", "true").save())
        .contains("DELETE privilege");
    assertTable("t", "1|1", "2|2");
    grant("DELETE", db + ".t");
    writer("1, 9").option("replace", "true").save();
    assertTable("t", "1|9", "2|2");
  }

  @Test
  void aGrantCountsAtEveryLevelUntilItIsRevoked() {
    for (String level : List.of("*.*", db + ".*", "`" + db.substring(0, 8) + "_%`.*", db + ".t")) {
      grant("SELECT", level);
      Dataset<Row> loadedEarlier = spark.table("t");
      assertThat(loadedEarlier.count()).as(level).isEqualTo(1);
      revoke("SELECT", level);
      assertFails(AccessDeniedException.class, "SELECT * FROM t")
          .as(level)
          .contains("Access denied");
      assertFails(AccessDeniedException.class, loadedEarlier::count)
          .as(level)
          .contains("Access denied");
    }
    grant("SELECT", "`" + db + "_%`.*");
    assertFails(AccessDeniedException.class, "SELECT * FROM t").contains("Access denied");
  }

  @Test
  void filesCanStillBeQueried(@TempDir Path folder) {
    spark.range(1).write().json(folder + "/rows");

    assertThat(rows("SELECT * FROM json.`" + folder + "/rows`")).containsExactly("0");
  }

  @Test
  void rolesCount() {
    tidb("GRANT SELECT ON " + db + ".t TO " + role, "GRANT " + role + " TO " + user);
    assertTable("t", "1|1");
    tidb("REVOKE " + role + " FROM " + user);
    assertFails(AccessDeniedException.class, "SELECT * FROM t").contains("Access denied");
  }

  @Test
  void tidbRefusesDdlWithoutItsPrivilege() {
    grant("SELECT", db + ".*");
    assertFails(AccessDeniedException.class, "DROP TABLE t").contains("DROP command denied");
    assertFails(AccessDeniedException.class, "CREATE TABLE u AS SELECT * FROM t")
        .contains("CREATE command denied");
    grant("CREATE, INSERT, ALTER, DROP", db + ".*");
    sql("REPLACE TABLE t AS SELECT b + 1 AS c FROM t");
    assertTable("t", "2");
  }

  @Test
  void refusesWhenTiDBCannotBeAsked() throws IOException {
    assumeDirectPath();
    grant("SELECT", db + ".t");
    assertTable("t", "1|1");
    int closedPort;
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      closedPort = socket.getLocalPort();
    }
    spark.conf().set("spark.sql.tidb.addr", "127.0.0.1:" + closedPort);
    assertFails(UnreachableException.class, "SELECT * FROM t")
        .contains("Access is refused", "127.0.0.1:" + closedPort);
    spark.conf().unset("spark.sql.tidb.addr");
    assertFails(BadSettingException.class, "SHOW DATABASES")
        .contains("Access is refused", "tidb.addr");
  }

  @Test
  void showsNoPassword() {
    grant("SELECT", db + ".t");
    assertThat(
            plan("SELECT * FROM t")
                + rows("EXPLAIN EXTENDED SELECT * FROM t")
                + rows("DESCRIBE EXTENDED t")
                + rows("SHOW TBLPROPERTIES t"))
        .contains(db + ".t")
        .doesNotContain(PASSWORD);
    assertThat(reader().option("tidb.password", PASSWORD).load().queryExecution().toString())
        .doesNotContain(PASSWORD);

    spark.conf().set("spark.sql.tidb.password", PASSWORD + "-wrong");
    Throwable failure = catchThrowable(() -> sql("SELECT * FROM t"));
    assertThat(failure).hasMessageContaining("Access denied for user");
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      assertThat(cause.toString()).doesNotContain(PASSWORD);
    }
  }

  private DataFrameReader reader() {
    return spark.read().format("tidb").options(source());
  }

  private DataFrameWriter<Row> writer(String values) {
    return sql("SELECT " + values)
        .toDF("a", "b")
        .write()
        .format("tidb")
        .options(source())
        .mode("append");
  }

  private Map<String, String> source() {
    return Map.of("pd.addresses", backend.pdAddress(), "database", db, "table", "t");
  }

  /** The check names every column, so TiDB must take its statement for every kind of column. */
  @Test
  void insertIsCheckedOnAwkwardColumns() {
    tidb(
        "CREATE TABLE odd (id BIGINT PRIMARY KEY AUTO_RANDOM, `a``b` INT NOT NULL,"
            + " `select` JSON NOT NULL, g INT AS (`a``b` + 1) STORED)");
    grant("SELECT", db + ".odd");
    String insert = "INSERT INTO odd VALUES (NULL, 1, '{}', NULL)";
    assertFails(AccessDeniedException.class, insert).contains("INSERT privilege");

    grant("INSERT", db + ".odd");
    sql(insert);
    assertThat(rows("SELECT g FROM odd")).containsExactly("2");
  }

  private void grant(String privileges, String level) {
    tidb("GRANT " + privileges + " ON " + level + " TO " + user);
  }

  private void revoke(String privileges, String level) {
    tidb("REVOKE " + privileges + " ON " + level + " FROM " + user);
  }
}
