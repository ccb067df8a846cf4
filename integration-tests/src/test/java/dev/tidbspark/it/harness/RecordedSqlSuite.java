package dev.tidbspark.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInfo;

/**
 * The base of tests that run the transport {@code sql} against what a real TiDB once answered, so
 * that they need none. Each test has a file in {@code recordings/sql}, which a run on a real
 * backend with {@code -Dtidbspark.record=true} writes anew. The database is {@code recorded}.
 */
public abstract class RecordedSqlSuite {
  private static final boolean RECORDS = Boolean.getBoolean("tidbspark.record");
  private static final Path FOLDER =
      Path.of(Files.isDirectory(Path.of("recordings")) ? "." : "..", "recordings", "sql");

  protected SparkSession spark;
  private SqlSession tidb;
  private SqlRecording recording;

  /** What differs from run to run in the statements and the data that the connector sends. */
  protected Pattern varying() {
    return Pattern.compile("(?!)");
  }

  @BeforeEach
  protected final void openRecording(TestInfo test) throws IOException {
    Backend real = RECORDS ? Backend.chosen() : null;
    if (RECORDS) {
      assertThat(real.real()).as("whether there is a real TiDB to record").isTrue();
      tidb = new SqlSession(real);
      tidb("DROP DATABASE IF EXISTS recorded", "CREATE DATABASE recorded", "USE recorded");
    }
    String name = getClass().getSimpleName() + "." + test.getTestMethod().orElseThrow().getName();
    recording = new SqlRecording(FOLDER.resolve(name + ".txt"), real, varying());
    spark = SharedSpark.newSession();
    // These decide what is sent, so no random choice of them may stand.
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    spark.conf().set("spark.sql.ansi.enabled", false);
    spark.conf().set("spark.sql.adaptive.enabled", false);
    spark.conf().set("spark.sql.catalog." + ConnectorSuite.CATALOG, ConnectorSuite.CATALOG_CLASS);
    set("transport", "sql");
    set("tidb.addr", recording.address());
    if (RECORDS) {
      set("tidb.user", real.user());
      set("tidb.password", real.password());
    }
    spark.sql("USE " + ConnectorSuite.CATALOG + ".recorded");
  }

  @AfterEach
  protected final void closeRecording() throws IOException {
    try (SqlSession session = tidb) {
      recording.close();
      tidb("DROP DATABASE recorded");
    }
  }

  /** Runs statements in TiDB, behind the connector's back. In a replay their effect is on file. */
  protected final void tidb(String... statements) {
    if (RECORDS) {
      tidb.execute(statements);
    }
  }

  protected final void set(String key, Object value) {
    spark.conf().set("spark.tispark." + key, String.valueOf(value));
  }

  protected final List<String> rows(String query) {
    return Rows.of(spark.sql(query));
  }
}
