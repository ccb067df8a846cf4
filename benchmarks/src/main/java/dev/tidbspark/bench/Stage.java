package dev.tidbspark.bench;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.tpch.Target;
import dev.tidbspark.tpch.Tpch;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;

/** What the workloads run on: one Spark, a session for each contender, a database, the input. */
final class Stage implements AutoCloseable {
  /** JDBC's partitions, and the least number of task slots, so that all four can wait at once. */
  static final int PARALLELISM = 4;

  final Options options;
  final double scale;
  final Target target;
  final SparkSession connector;
  final SparkSession bySql;
  final SparkSession jdbc;
  private final String database;
  private final Connection connection;
  private final Set<Tpch> loaded = EnumSet.noneOf(Tpch.class);

  Stage(Target target, Options options, double scale) throws SQLException {
    this.options = options;
    this.scale = scale;
    this.target = target;
    database = "tidb_spark_bench_" + rows();
    connection = target.connect();
    tidb("CREATE DATABASE IF NOT EXISTS " + database);
    tidb("USE " + database);

    int slots = Math.max(PARALLELISM, Runtime.getRuntime().availableProcessors());
    SparkSession.Builder builder =
        SparkSession.builder()
            .master("local[" + slots + "]")
            .appName("tidb-spark benchmark")
            .config("spark.ui.enabled", false)
            .config("spark.sql.shuffle.partitions", slots)
            .config("spark.sql.session.timeZone", "UTC")
            .config("spark.sql.extensions", "org.apache.spark.sql.TiExtensions")
            .config("spark.tispark.pd.addresses", target.pdAddresses());
    options.sparkSettings().forEach(builder::config);
    connector = builder.getOrCreate();
    connector.sql("USE tidb_catalog." + database);
    jdbc = connector.newSession();
    bySql = connector.newSession();
    Map.of(
            "transport",
            "sql",
            "tidb.addr",
            target.sqlAddress(),
            "tidb.user",
            target.user(),
            "tidb.password",
            target.password())
        .forEach((key, value) -> bySql.conf().set("spark.tispark." + key, value));
    bySql.sql("USE tidb_catalog." + database);
  }

  long rows() {
    return Math.round(scale * 1_500_000);
  }

  KvConfig kvConfig() {
    return KvConfig.builder(List.of(target.pdAddresses().split(",", -1))).build();
  }

  /** The options that give Spark's JDBC source its best. */
  Map<String, String> jdbcOptions() {
    String url = "jdbc:mysql://%s/%s?rewriteBatchedStatements=true&sslMode=DISABLED";
    return Map.of(
        "url", url.formatted(target.sqlAddress(), database),
        "user", target.user(),
        "password", target.password(),
        "driver", "com.mysql.cj.jdbc.Driver",
        "isolationLevel", "NONE",
        "batchsize", "2000",
        // Connector/J's way of asking for a streamed result.
        "fetchsize", String.valueOf(Integer.MIN_VALUE));
  }

  /** Generated rows, kept as Parquet so that no contender pays for generating them. */
  Dataset<Row> input(SparkSession spark, Tpch table, double scale) {
    Path folder = Path.of("benchmarks", "target", "tpch", table.tableName() + "-" + scale);
    if (!Files.exists(folder.resolve("_SUCCESS"))) {
      int files = PARALLELISM * (int) Math.ceil(scale);
      Dataset<Row> rows = table.rows(jdbc, scale, files);
      if (table == Tpch.PARTSUPP) {
        // With only a few suppliers, dbgen's formula gives a part the same one twice.
        rows = rows.dropDuplicates("ps_partkey", "ps_suppkey");
      }
      rows.write().mode("overwrite").parquet(folder.toString());
    }
    return spark.read().parquet(folder.toString());
  }

  /**
   * Makes TPC-H tables readable by their bare names in every session, at the scale where LINEITEM
   * has as many rows as the writes have. JDBC reads each in four partitions, or in one as {@code
   * <table>_whole}, which suits a look-up better.
   */
  void load(Tpch... tables) {
    for (Tpch table : tables) {
      if (!loaded.add(table)) {
        continue;
      }
      String name = table.tableName();
      if (tidb("SHOW TABLES LIKE '" + name + "'").isEmpty()) {
        tidb(
            table == Tpch.ORDERS
                ? table.createTable(name, table.primaryKey(), "KEY (o_custkey)")
                : table.createTable());
      }
      // A load is atomic, so a table that an earlier run kept is either empty or complete.
      if (tidb("SELECT 1 FROM " + name + " LIMIT 1").isEmpty()) {
        append(input(connector, table, scale / 4), name, Map.of());
        tidb("ADMIN CHECK TABLE " + name);
        // TiDB takes the table for empty, and would hold every row in memory as its sample.
        tidb("ANALYZE TABLE %s ALL COLUMNS WITH %s SAMPLERATE".formatted(name, sampleRate()));
      }
      String key = table.columnNames().get(0);
      DataFrameReader reader = jdbc.read().format("jdbc").options(jdbcOptions());
      reader.option("dbtable", name).load().createOrReplaceTempView(name + "_whole");
      if (table != Tpch.REGION && table != Tpch.NATION) {
        reader
            .option("partitionColumn", key)
            .option("lowerBound", 0)
            .option("upperBound", tidb("SELECT max(" + key + ") FROM " + name).get(0))
            .option("numPartitions", PARALLELISM);
      }
      reader.load().createOrReplaceTempView(name);
    }
  }

  private double sampleRate() {
    return Math.min(1, 1 / scale);
  }

  /** Appends through the connector. */
  void append(Dataset<Row> rows, String table, Map<String, String> writeOptions) {
    try {
      rows.writeTo(table).options(writeOptions).append();
    } catch (NoSuchTableException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Runs a statement in TiDB, and gives its rows' values one after the other. */
  List<String> tidb(String sql) {
    try (Statement statement = connection.createStatement()) {
      List<String> values = new ArrayList<>();
      if (statement.execute(sql)) {
        ResultSet result = statement.getResultSet();
        while (result.next()) {
          for (int column = 1; column <= result.getMetaData().getColumnCount(); column++) {
            values.add(String.valueOf(result.getString(column)));
          }
        }
      }
      return values;
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage() + "\nin: " + sql, e);
    }
  }

  long tableId(String table) {
    String query =
        "SELECT tidb_table_id FROM information_schema.tables"
            + " WHERE table_schema = database() AND table_name = '%s'";
    return Long.parseLong(tidb(query.formatted(table)).get(0));
  }

  @Override
  public void close() throws SQLException {
    try (connection) {
      connector.stop();
      if (!options.keep()) {
        tidb("DROP DATABASE " + database);
      }
    }
  }
}
