package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.TiDBException;
import java.io.IOException;
import java.time.ZoneOffset;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.ExplainMode;
import org.assertj.core.api.AbstractStringAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.ExtendWith;

/**
 * The base of tests that drive the connector through Spark, on whichever {@link Backend} was
 * chosen. Each test has a new database, current both in its own Spark session and on its SQL
 * connection, so {@code t} means the same table in both. On a real TiDB, every table of that
 * database must pass ADMIN CHECK TABLE when the test ends.
 */
@ExtendWith(RandomSettings.class)
public abstract class ConnectorSuite {
  public static final String CATALOG = "tidb_catalog";
  public static final String CATALOG_CLASS = "dev.tidbspark.catalog.TiDBCatalog";
  public static final String EXTENSION_CLASS = "org.apache.spark.sql.TiExtensions";

  /** With TIDB_TRANSPORT=sql, the connector has the SQL port alone, and must leave PD be. */
  public static final boolean BY_SQL = "sql".equals(System.getenv("TIDB_TRANSPORT"));

  /** The authority that signed TiDB's certificate, if the suite is to run over TLS. */
  protected static final String TLS_CA = System.getenv("TIDB_TLS_CA");

  private ForbiddenPd forbiddenPd;

  protected Backend backend;
  protected String db;
  protected SparkSession spark;
  protected SqlSession tidb;
  protected Faults faults;

  protected Backend chooseBackend() {
    return Backend.chosen();
  }

  @BeforeEach
  protected final void openDatabase() {
    backend = chooseBackend();
    if (BY_SQL) {
      backend.assumeReal();
    }
    forbiddenPd = BY_SQL ? new ForbiddenPd() : null;
    db = "it_" + UUID.randomUUID().toString().substring(0, 8);
    faults = new Faults();
    tidb = new SqlSession(backend);
    tidb("CREATE DATABASE " + db, "USE " + db);
    adopt(SharedSpark.newSession());
  }

  @AfterEach
  protected final void checkAndDropDatabase() throws IOException {
    if (BY_SQL && !backend.real()) {
      return;
    }
    faults.close();
    try (ForbiddenPd pd = forbiddenPd;
        SqlSession session = tidb) {
      try {
        if (backend.real()) {
          String tables =
              "SELECT table_name FROM information_schema.tables"
                  + " WHERE table_type = 'BASE TABLE' AND table_schema = '%s'".formatted(db);
          for (String table : session.rows(tables)) {
            session.execute("ADMIN CHECK TABLE %s.`%s`".formatted(db, table.replace("`", "``")));
          }
        }
      } finally {
        session.execute("DROP DATABASE IF EXISTS " + db);
      }
    }
  }

  /** Replaces {@link #spark} with a session that has the extension on. */
  protected final void useExtension() {
    SparkSession session = SharedSpark.newSessionWithExtension(EXTENSION_CLASS);
    session.conf().set("spark.tispark.pd.addresses", pdForConnector());
    adopt(session);
  }

  private void adopt(SparkSession session) {
    spark = session;
    spark.conf().set("spark.sql.catalog." + CATALOG, CATALOG_CLASS);
    spark.conf().set("spark.sql.catalog." + CATALOG + ".pd.addresses", pdForConnector());
    sqlTransport().forEach(spark.conf()::set);
    sql("USE " + CATALOG + "." + db);
  }

  /** With TIDB_TLS_CA, as a managed service would have it: over TLS, and as an ordinary user. */
  private Map<String, String> sqlTransport() {
    if (!BY_SQL) {
      return Map.of();
    }
    // The weakest spelling, so that a test can name another user in any way.
    Map<String, String> conf =
        new HashMap<>(
            Map.of(
                "spark.tispark.transport",
                "sql",
                "tidb.addr",
                backend.sqlHost(),
                "tidb.port",
                backend.sqlPort(),
                "tidb.user",
                backend.user(),
                "tidb.password",
                backend.password()));
    if (TLS_CA != null) {
      tidb(
          "CREATE USER IF NOT EXISTS it_ordinary IDENTIFIED BY 'ordinary' REQUIRE SSL",
          "GRANT ALL ON `it\\_%`.* TO it_ordinary");
      conf.putAll(
          Map.of(
              "tidb.user",
              "it_ordinary",
              "tidb.password",
              "ordinary",
              "spark.tispark.jdbc.tls_enable",
              "true",
              "spark.tispark.jdbc.server_cert_store",
              TLS_CA));
    }
    return conf;
  }

  private String pdForConnector() {
    return BY_SQL ? forbiddenPd.address() : backend.pdAddress();
  }

  /** Skips a test of how the direct path works inside, when the suite runs by SQL. */
  protected final void assumeDirectPath() {
    assumeTrue(!BY_SQL, "tests the direct path");
  }

  /** Tells the connector where the SQL port is. Until then it knows only PD. */
  protected final void useSqlPort() {
    if (BY_SQL) {
      return;
    }
    set("tidb.addr", backend.sqlHost());
    set("tidb.port", backend.sqlPort());
    set("tidb.user", backend.user());
    set("tidb.password", backend.password());
  }

  /** Makes the test's database current in a new catalog, since one in use keeps its address. */
  protected void useCatalogBehind(Saboteur saboteur) {
    String other = "spark.sql.catalog.other";
    spark.conf().set(other, CATALOG_CLASS);
    spark
        .conf()
        .set(
            other + ".pd.addresses",
            spark.conf().get("spark.sql.catalog." + CATALOG + ".pd.addresses"));
    spark.conf().set(other + ".tidb.addr", "127.0.0.1:" + saboteur.port());
    sql("USE other." + db);
  }

  /** Changes one of the connector's settings in this test's session. */
  protected final void set(String key, Object value) {
    spark.conf().set("spark.tispark." + key, String.valueOf(value));
  }

  protected final void assumeRealTiDB() {
    backend.assumeReal();
  }

  /** Skips the test on a TiDB that is too old to have the feature. */
  protected final void assumeTiDB(int major, int minor, String feature) {
    assumeTrue(
        backend.isAtLeast(major, minor), "TiDB has " + feature + " from " + major + "." + minor);
  }

  protected final void assumeGlobalIndexes() {
    assumeTiDB(8, 4, "global indexes");
  }

  protected final void assumeForeignKeys() {
    assumeTiDB(6, 6, "enforced foreign keys");
  }

  /** Runs statements on the SQL port. The embedded cluster's takes DDL only. */
  protected final void tidb(String... statements) {
    tidb.execute(statements);
  }

  protected final Dataset<Row> sql(String statement) {
    return spark.sql(statement);
  }

  /** The result of a Spark query, spelled as {@link Rows} describes. */
  protected final List<String> rows(String query) {
    return Rows.of(sql(query));
  }

  protected final String plan(String query) {
    return sql(query).queryExecution().explainString(ExplainMode.fromString("formatted"));
  }

  /**
   * Puts rows in place, through TiDB where there is one and through the connector otherwise. The
   * values must suit both dialects: {@code (1, 'a', DATE '2024-05-06'), (2, NULL, NULL)}.
   */
  protected final void insert(String table, String values) {
    String statement = "INSERT INTO " + table + " VALUES " + values;
    if (backend.real()) {
      tidb(statement);
    } else {
      sql(statement);
    }
  }

  /** Spark reads exactly these rows, in any order, and a real TiDB agrees. */
  protected final void assertTable(String table, String... expected) {
    assertThat(rows("SELECT * FROM " + table)).containsExactlyInAnyOrder(expected);
    assertTiDBAgrees(table);
  }

  /** Where there is a real TiDB, it reads the same rows as Spark and finds the indexes in order. */
  protected final void assertTiDBAgrees(String table) {
    if (backend.real()) {
      Dataset<Row> read = sql("SELECT * FROM " + table);
      assertThat(Rows.of(read, ZoneOffset.UTC).stream().sorted().toList())
          .as("%s as Spark reads it, against TiDB", table)
          .isEqualTo(tidb.rowsAs(read.schema(), table).stream().sorted().toList());
      tidb("ADMIN CHECK TABLE " + table);
    }
  }

  /** The statement must fail, with an error that is not ours; the result asserts on its message. */
  protected final AbstractStringAssert<?> assertFails(String statement) {
    return assertFails(() -> sql(statement).collect());
  }

  protected final AbstractStringAssert<?> assertFails(ThrowingCallable action) {
    Throwable failure = catchThrowable(action);
    assertThat(failure).as("the failure").isNotNull();
    assertThat(TiDBException.in(failure)).as("ours, whose type the test must name").isEmpty();
    return assertThat(String.valueOf(failure.getMessage()));
  }

  protected final AbstractStringAssert<?> assertFails(
      Class<? extends TiDBException> type, String statement) {
    return assertFails(type, () -> sql(statement).collect());
  }

  /** The connector must fail in this way; the result asserts on its message. */
  protected final AbstractStringAssert<?> assertFails(
      Class<? extends TiDBException> type, ThrowingCallable action) {
    Throwable failure = catchThrowable(action);
    assertThat(failure).as("the failure").isNotNull();
    Throwable ours = TiDBException.in(failure).map(Throwable.class::cast).orElse(failure);
    assertThat(ours).isInstanceOf(type);
    return assertThat(ours.getMessage());
  }

  /** Runs a Spark statement on another thread, for use with {@link Faults#pause}. */
  protected final CompletableFuture<List<String>> inBackground(String statement) {
    return CompletableFuture.supplyAsync(
        () -> {
          SparkSession.setActiveSession(spark);
          return rows(statement);
        },
        work -> {
          Thread thread = new Thread(work, "background " + statement.toLowerCase(Locale.ROOT));
          thread.setDaemon(true);
          thread.start();
        });
  }

  /** A Spark application in a JVM of its own, with this test's catalog and database current. */
  protected final SparkProcess sparkProcess() {
    SparkProcess process = new SparkProcess();
    RandomSettings.ofContext().forEach(process::conf);
    RandomSettings.ofSession().forEach(process::conf);
    // spark-submit drops a key that does not start with "spark.".
    sqlTransport()
        .forEach(
            (key, value) ->
                process.conf(key.startsWith("spark.") ? key : "spark.tispark." + key, value));
    if (BY_SQL) {
      process.withMysqlDriver();
    }
    return process
        .conf("spark.sql.catalog." + CATALOG, CATALOG_CLASS)
        .conf("spark.sql.catalog." + CATALOG + ".pd.addresses", pdForConnector())
        .sql("USE " + CATALOG + "." + db);
  }
}
