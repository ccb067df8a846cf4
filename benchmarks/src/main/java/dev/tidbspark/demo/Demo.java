package dev.tidbspark.demo;

import dev.tidbspark.embedded.EmbeddedCluster;
import dev.tidbspark.tpch.Target;
import dev.tidbspark.tpch.Tpch;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Optional;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;

/**
 * Loads TPC-H ORDERS, browses it, queries it and copies it. The one argument, if any, is the scale
 * factor: 1 gives 1.5 million rows.
 */
public final class Demo {
  private static final String DATABASE = "tidb_spark_demo";
  private static final String QUERY =
      """
      SELECT o_orderstatus, count(*), max(o_totalprice) FROM tidb_spark_demo.orders
      WHERE o_orderdate >= DATE '1997-01-01' GROUP BY 1\
      """;

  private Demo() {}

  public static void main(String[] arguments) throws Exception {
    if (arguments.length > 1 || (arguments.length == 1 && !arguments[0].matches("\\d*\\.?\\d+"))) {
      System.err.println("Usage: bin/demo [scale factor, 0.02 unless given]");
      System.exit(2);
    }
    double scale = arguments.length == 1 ? Double.parseDouble(arguments[0]) : 0.02;
    Optional<Target> own = Target.fromEnvironment();
    if (own.isPresent()) {
      System.out.println("Using the cluster at " + own.get());
      run(own.get(), scale, /* realTiDB= */ true);
      return;
    }
    System.out.println("Using an embedded cluster. Set TIDB_PD and TIDB_SQL to use your own.");
    try (EmbeddedCluster cluster = EmbeddedCluster.start()) {
      Target target = new Target(cluster.pdAddress(), cluster.sqlAddress(), "root", "");
      run(target, scale, /* realTiDB= */ false);
    }
  }

  private static void run(Target target, double scale, boolean realTiDB)
      throws SQLException, NoSuchTableException {
    try (Connection connection = target.connect();
        Statement tidb = connection.createStatement();
        SparkSession spark =
            SparkSession.builder()
                .master("local[*]")
                .appName("tidb-spark demo")
                .config("spark.ui.enabled", false)
                .config("spark.sql.shuffle.partitions", 4)
                // The two settings that a job needs.
                .config("spark.sql.catalog.tidb_catalog", "dev.tidbspark.catalog.TiDBCatalog")
                .config("spark.sql.catalog.tidb_catalog.pd.addresses", target.pdAddresses())
                .getOrCreate()) {
      // This fails if the name is taken, so what is dropped below is the demo's own.
      tidb.execute("CREATE DATABASE " + DATABASE);
      try {
        tidb.execute(Tpch.ORDERS.createTable(DATABASE + ".orders", Tpch.ORDERS.primaryKey()));
        tidb.execute(
            Tpch.ORDERS.createTable(
                DATABASE + ".orders_copy", Tpch.ORDERS.primaryKey(), "KEY (o_custkey)"));
        tour(spark, scale);
        if (realTiDB) {
          askTiDB(tidb, "orders");
          askTiDB(tidb, "orders_copy");
        }
      } finally {
        tidb.execute("DROP DATABASE " + DATABASE);
      }
    }
  }

  private static void tour(SparkSession spark, double scale) throws NoSuchTableException {
    announce("orders.writeTo(\"tidb_catalog." + DATABASE + ".orders\").append()");
    Dataset<Row> orders = Tpch.ORDERS.rows(spark, scale, 4);
    orders.writeTo("tidb_catalog." + DATABASE + ".orders").append();

    show(spark, "USE tidb_catalog");
    show(spark, "SHOW DATABASES");
    show(spark, "SHOW TABLES IN " + DATABASE);
    show(spark, "DESCRIBE " + DATABASE + ".orders");
    show(spark, QUERY);
    announce("EXPLAIN that query");
    spark.sql(QUERY).explain();
    show(spark, "INSERT INTO " + DATABASE + ".orders_copy SELECT * FROM " + DATABASE + ".orders");
    show(spark, "SELECT count(*), sum(o_totalprice) FROM " + DATABASE + ".orders_copy");
  }

  private static void askTiDB(Statement tidb, String table) throws SQLException {
    String name = DATABASE + "." + table;
    tidb.execute("ADMIN CHECK TABLE " + name);
    try (ResultSet result = tidb.executeQuery("SELECT count(*), sum(o_totalprice) FROM " + name)) {
      result.next();
      System.out.printf(
          "TiDB finds %s rows worth %s in %s, and ADMIN CHECK TABLE passes.%n",
          result.getString(1), result.getString(2), table);
    }
  }

  private static void show(SparkSession spark, String statement) {
    announce(statement);
    Dataset<Row> result = spark.sql(statement);
    if (result.columns().length > 0) {
      result.show(30, false);
    }
  }

  private static void announce(String step) {
    System.out.println("\nspark> " + step.replace("\n", "\n       "));
  }
}
