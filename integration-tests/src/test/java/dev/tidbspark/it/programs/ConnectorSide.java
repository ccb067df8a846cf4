package dev.tidbspark.it.programs;

import static dev.tidbspark.it.harness.ConnectorSuite.CATALOG;
import static dev.tidbspark.it.harness.ConnectorSuite.CATALOG_CLASS;

import dev.tidbspark.it.harness.Backend;
import dev.tidbspark.it.harness.SqlSession;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.streaming.MemoryStream;
import org.apache.spark.sql.streaming.DataStreamWriter;
import org.apache.spark.sql.streaming.StreamingQuery;
import org.apache.spark.sql.streaming.Trigger;
import scala.Option;
import scala.collection.JavaConverters;

/** The side under test, in a database of its own. */
final class ConnectorSide extends Side implements AutoCloseable {
  private static final int LOGICAL_BITS = 18;

  private final Backend backend;
  private final SqlSession tidb;
  private final Path checkpoints;

  ConnectorSide(
      SparkSession spark, String database, Backend backend, SqlSession tidb, Path checkpoints) {
    super(spark, database);
    this.backend = backend;
    this.tidb = tidb;
    this.checkpoints = checkpoints;
    tidb.execute("CREATE DATABASE " + database);
    spark.conf().set("spark.sql.catalog." + CATALOG, CATALOG_CLASS);
    Map.of(
            "pd.addresses", backend.pdAddress(),
            "tidb.addr", backend.sqlHost(),
            "tidb.port", backend.sqlPort(),
            "tidb.user", backend.user(),
            "tidb.password", backend.password())
        .forEach((key, value) -> spark.conf().set("spark.tispark." + key, value));
    spark().sql("USE " + CATALOG + "." + database);
  }

  @Override
  Dataset<Row> load(String table) {
    return spark().read().format("tidb").options(naming(table)).load();
  }

  @Override
  void save(DataFrameWriter<Row> writer, String table) {
    writer.format("tidb").options(naming(table)).save();
  }

  /** Writes the rows as the one batch of a new stream. */
  void stream(Dataset<Row> rows, String table, boolean byFormat) throws Exception {
    MemoryStream<Row> source =
        new MemoryStream<>(0, spark().sqlContext(), Option.empty(), Encoders.row(rows.schema()));
    source.addData(JavaConverters.asScalaBuffer(rows.collectAsList()));
    DataStreamWriter<Row> writer =
        source
            .toDF()
            .writeStream()
            .trigger(Trigger.AvailableNow())
            .option("checkpointLocation", Files.createTempDirectory(checkpoints, "").toString());
    StreamingQuery query =
        byFormat ? writer.format("tidb").options(naming(table)).start() : writer.toTable(table);
    query.awaitTermination();
  }

  @Override
  void freeze(String table, String view, boolean byTime) {
    long now = timestamp();
    String asOf = "VERSION AS OF " + now;
    if (byTime) {
      // A time names a whole millisecond, which must lie between the last write and the next.
      long millis = (now >> LOGICAL_BITS) + 1;
      while (now >> LOGICAL_BITS < millis) {
        now = timestamp();
      }
      asOf = "TIMESTAMP AS OF timestamp_millis(" + millis + ")";
    }
    spark().sql("CREATE TEMPORARY VIEW %s AS SELECT * FROM %s %s".formatted(view, table, asOf));
  }

  @Override
  List<List<Object>> rows(String table) {
    return collect(spark().table(table));
  }

  /** A real TiDB must find the table's indexes in order. */
  void check(String table) {
    if (backend.real()) {
      tidb.execute("ADMIN CHECK TABLE " + database() + "." + table);
    }
  }

  @Override
  public void close() {
    spark().catalog().clearCache();
    tidb.execute("DROP DATABASE " + database());
  }

  private long timestamp() {
    if (!backend.real()) {
      return Backend.sharedEmbedded().timestamp();
    }
    tidb.execute("BEGIN");
    long now = Long.parseLong(tidb.rows("SELECT @@tidb_current_ts").get(0));
    tidb.execute("COMMIT");
    return now;
  }

  private Map<String, String> naming(String table) {
    return Map.of("database", database(), "table", table);
  }
}
