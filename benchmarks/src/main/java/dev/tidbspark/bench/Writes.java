package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.SQL;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;

import dev.tidbspark.bench.Workload.Trial;
import dev.tidbspark.tpch.Tpch;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.api.java.function.ForeachPartitionFunction;
import org.apache.spark.sql.DataFrameReader;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The workloads that write. Each run is timed until TiDB has counted its rows, and is then followed
 * by ADMIN CHECK TABLE and a checksum that TiDB computes.
 */
record Writes(Stage stage) {
  static final String TABLE = "written";
  private static final String[] NO_KEY = {};
  static final String[] INDEXED = {
    Tpch.ORDERS.primaryKey(), "KEY (o_custkey)", "KEY (o_orderdate)"
  };
  private static final String VALUES =
      " VALUES (" + String.join(",", Collections.nCopies(9, "?")) + ")";
  private static final String A_TENTH = "o_orderdate < DATE '1992-08-29'";
  private static final Map<String, String> REPLACE = Map.of("replace", "true");
  private static final int SINGLE_INSERTS = 30;

  List<Workload> all() {
    return List.of(
        append("append", "Append ORDERS, no key", NO_KEY),
        append("append-indexed", "Append ORDERS, primary key and two indexes", INDEXED),
        upsert(),
        delete(),
        merge(),
        insertOne());
  }

  private Workload append(String name, String title, String[] keys) {
    Runnable byConnector = () -> stage.append(orders(stage.connector), TABLE, Map.of());
    BareCommit bare = new BareCommit(stage);
    Supplier<Trial> floor =
        () -> {
          if (!bare.hasPairs()) {
            recreate(keys);
            byConnector.run();
            bare.copyPairsOf(stage.tableId(TABLE));
          }
          recreate(keys);
          long tableId = stage.tableId(TABLE);
          return trial(() -> bare.commitInto(tableId));
        };
    return new Workload(
        name,
        title,
        1,
        Map.of(
            CONNECTOR, onNewTable(keys, "false", byConnector),
            SQL,
                onNewTable(keys, "false", () -> stage.append(orders(stage.bySql), TABLE, Map.of())),
            JDBC, onNewTable(keys, "false", () -> appendByJdbc(orders(stage.jdbc))),
            FLOOR, floor));
  }

  private Workload upsert() {
    String half = "o_orderkey % 2 = 0";
    Runnable byConnector = () -> stage.append(changed(stage.connector, "true"), TABLE, REPLACE);
    Runnable byJdbc = () -> batches(changed(stage.jdbc, "true"), "REPLACE INTO " + TABLE + VALUES);
    return new Workload(
        "upsert",
        "Upsert ORDERS, half of which exist",
        1,
        Map.of(
            CONNECTOR, onNewTable(INDEXED, half, byConnector),
            JDBC, onNewTable(INDEXED, half, byJdbc)));
  }

  /** Spark's JDBC source cannot delete, so JDBC's part is the same statement sent to TiDB. */
  private Workload delete() {
    String delete = "DELETE FROM " + TABLE + " WHERE " + A_TENTH;
    return changeATenth(
        "delete",
        "DELETE a tenth of ORDERS",
        () -> stage.connector.sql(delete),
        () -> stage.tidb(delete));
  }

  private Workload merge() {
    Runnable byConnector =
        () -> {
          changed(stage.connector, A_TENTH).createOrReplaceTempView("changes");
          stage.connector.sql(
              """
              MERGE INTO written t USING changes s ON t.o_orderkey = s.o_orderkey
              WHEN MATCHED THEN UPDATE SET o_custkey = s.o_custkey, o_orderstatus = s.o_orderstatus
              WHEN NOT MATCHED THEN INSERT *\
              """);
        };
    String onDuplicate =
        " ON DUPLICATE KEY UPDATE"
            + " o_custkey = VALUES(o_custkey), o_orderstatus = VALUES(o_orderstatus)";
    Runnable byJdbc =
        () -> batches(changed(stage.jdbc, A_TENTH), "INSERT INTO " + TABLE + VALUES + onDuplicate);
    return changeATenth("merge", "MERGE a tenth of ORDERS", byConnector, byJdbc);
  }

  private Workload insertOne() {
    Supplier<Trial> byJdbc =
        () -> {
          recreate(INDEXED);
          DataFrameReader reader = stage.jdbc.read().format("jdbc").options(stage.jdbcOptions());
          reader.option("dbtable", TABLE).load().createOrReplaceTempView(TABLE);
          return trial(() -> insertOneByOne(stage.jdbc));
        };
    return new Workload(
        "insert-one",
        "INSERT one row",
        SINGLE_INSERTS,
        Map.of(
            CONNECTOR,
            onNewTable(INDEXED, "false", () -> insertOneByOne(stage.connector)),
            JDBC,
            byJdbc));
  }

  private static void insertOneByOne(SparkSession spark) {
    for (int key = 0; key < SINGLE_INSERTS; key++) {
      spark.sql(
          "INSERT INTO %s VALUES (%d, 7, 'O', 1.50, DATE '1995-03-01', '5-LOW', 'Clerk', 0, 'one')"
              .formatted(TABLE, key));
    }
  }

  /** The table is loaded once, and its tenth is put back before every later run. */
  private Workload changeATenth(String name, String title, Runnable byConnector, Runnable byJdbc) {
    AtomicBoolean loaded = new AtomicBoolean();
    Function<Runnable, Supplier<Trial>> onWholeTable =
        write ->
            () -> {
              if (!loaded.getAndSet(true)) {
                return onNewTable(INDEXED, "true", write).get();
              }
              stage.append(orders(stage.connector).where(A_TENTH), TABLE, REPLACE);
              return trial(write);
            };
    return new Workload(
        name,
        title,
        1,
        Map.of(CONNECTOR, onWholeTable.apply(byConnector), JDBC, onWholeTable.apply(byJdbc)));
  }

  /** A trial on a table that holds the orders for which {@code existing} is true. */
  private Supplier<Trial> onNewTable(String[] keys, String existing, Runnable write) {
    return () -> {
      recreate(keys);
      // Also where none exist, since the first call generates the input.
      Dataset<Row> orders = orders(stage.connector);
      if (!existing.equals("false")) {
        stage.append(orders.where(existing), TABLE, Map.of());
      }
      return trial(write);
    };
  }

  void recreate(String[] keys) {
    stage.tidb("DROP TABLE IF EXISTS " + TABLE);
    stage.tidb(Tpch.ORDERS.createTable(TABLE, keys));
  }

  private Trial trial(Runnable write) {
    String checksum =
        "SELECT count(*), sum(crc32(concat_ws('|', %s))) FROM %s"
            .formatted(String.join(", ", Tpch.ORDERS.columnNames()), TABLE);
    return new Trial(
        () -> {
          write.run();
          stage.tidb("SELECT count(*) FROM " + TABLE);
        },
        () -> {
          stage.tidb("ADMIN CHECK TABLE " + TABLE);
          return stage.tidb(checksum).toString();
        });
  }

  Dataset<Row> orders(SparkSession spark) {
    return stage.input(spark, Tpch.ORDERS, stage.scale);
  }

  /** Orders with a new value in one indexed column and in one other. */
  private Dataset<Row> changed(SparkSession spark, String condition) {
    return orders(spark)
        .where(condition)
        .withColumn("o_custkey", col("o_custkey").plus(1))
        .withColumn("o_orderstatus", lit("X"));
  }

  void appendByJdbc(Dataset<Row> rows) {
    rows.write()
        .format("jdbc")
        .options(stage.jdbcOptions())
        .option("dbtable", TABLE)
        .mode("append")
        .save();
  }

  /** What users write by hand where Spark's JDBC source has no such statement. */
  private void batches(Dataset<Row> rows, String statement) {
    HashMap<String, String> options = new HashMap<>(stage.jdbcOptions());
    int batchSize = Integer.parseInt(options.getOrDefault("batchsize", ""));
    ForeachPartitionFunction<Row> send =
        partition -> {
          try (Connection connection =
                  DriverManager.getConnection(
                      options.get("url"), options.get("user"), options.get("password"));
              PreparedStatement batch = connection.prepareStatement(statement)) {
            for (long count = 1; partition.hasNext(); count++) {
              Row row = partition.next();
              for (int i = 0; i < row.size(); i++) {
                batch.setObject(i + 1, row.get(i));
              }
              batch.addBatch();
              if (count % batchSize == 0 || !partition.hasNext()) {
                batch.executeBatch();
              }
            }
          }
        };
    rows.foreachPartition(send);
  }
}
