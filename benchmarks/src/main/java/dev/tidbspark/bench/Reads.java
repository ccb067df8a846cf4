package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.SQL;

import dev.tidbspark.bench.Workload.Trial;
import dev.tidbspark.tpch.Tpch;
import dev.tidbspark.tpch.TpchQueries;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** The workloads that read. Their floor is TiDB's EXPLAIN ANALYZE of the same query. */
record Reads(Stage stage) {
  private static final int LOOK_UPS = 100;

  List<Workload> all() {
    List<Workload> all = new ArrayList<>();
    all.add(scan());
    all.add(query("q1", "TPC-H Q1", TpchQueries.query(1)));
    all.add(query("q6", "TPC-H Q6", TpchQueries.query(6)));
    // Order keys come in runs of 8 out of every 32, and a customer key has ten orders on average.
    all.add(
        lookUp(
            "point",
            "One order by its key",
            IntStream.range(0, LOOK_UPS).mapToObj(i -> "o_orderkey = " + (i * 32 + 1)).toList()));
    all.add(
        lookUp(
            "index",
            "10,000 orders by an index",
            IntStream.range(0, 5)
                .mapToObj(i -> "o_custkey BETWEEN %d AND %d".formatted(i * 1000, i * 1000 + 999))
                .toList()));
    for (int number = 1; number <= TpchQueries.COUNT; number++) {
      List<String> query = List.of(TpchQueries.query(number));
      all.add(
          new Workload(
              "tpch-" + number,
              "Q" + number,
              1,
              // The queries warm the same code up for each other.
              Duration.ZERO,
              Map.of(
                  CONNECTOR, collect(stage.connector, query, Tpch.values()),
                  JDBC, collect(stage.jdbc, query, Tpch.values()))));
    }
    return all;
  }

  private Workload scan() {
    return new Workload(
        "scan",
        "Scan LINEITEM",
        1,
        Map.of(
            CONNECTOR,
            scan(stage.connector),
            SQL,
            scan(stage.bySql),
            JDBC,
            scan(stage.jdbc),
            FLOOR,
            floor(List.of("SELECT * FROM lineitem"), Tpch.LINEITEM)));
  }

  /** The sink keeps nothing, so the outcome comes from a second, untimed scan. */
  private Supplier<Trial> scan(SparkSession spark) {
    return () -> {
      stage.load(Tpch.LINEITEM);
      return new Trial(
          () -> spark.table("lineitem").write().format("noop").mode("overwrite").save(),
          () -> spark.sql("SELECT count(*), sum(hash(*)) FROM lineitem").first().mkString(" "));
    };
  }

  private Workload query(String name, String title, String query) {
    List<String> queries = List.of(query);
    return new Workload(
        name,
        title,
        1,
        Map.of(
            CONNECTOR,
            collect(stage.connector, queries, Tpch.LINEITEM),
            SQL,
            collect(stage.bySql, queries, Tpch.LINEITEM),
            JDBC,
            collect(stage.jdbc, queries, Tpch.LINEITEM),
            FLOOR,
            floor(queries, Tpch.LINEITEM)));
  }

  private Workload lookUp(String name, String title, List<String> conditions) {
    List<String> queries = selects("orders", conditions);
    return new Workload(
        name,
        title,
        conditions.size(),
        Map.of(
            CONNECTOR,
            collect(stage.connector, queries, Tpch.ORDERS),
            SQL,
            collect(stage.bySql, queries, Tpch.ORDERS),
            JDBC,
            collect(stage.jdbc, selects("orders_whole", conditions), Tpch.ORDERS),
            FLOOR,
            floor(queries, Tpch.ORDERS)));
  }

  private static List<String> selects(String table, List<String> conditions) {
    return conditions.stream().map(c -> "SELECT * FROM " + table + " WHERE " + c).toList();
  }

  private Supplier<Trial> collect(SparkSession spark, List<String> queries, Tpch... tables) {
    return () -> {
      stage.load(tables);
      List<Row> rows = new ArrayList<>();
      return new Trial(
          () -> queries.forEach(query -> rows.addAll(spark.sql(query).collectAsList())),
          () -> rows.stream().map(Row::toString).sorted().toList().toString());
    };
  }

  private Supplier<Trial> floor(List<String> queries, Tpch table) {
    return () -> {
      stage.load(table);
      return new Trial(
          () -> queries.forEach(query -> stage.tidb("EXPLAIN ANALYZE " + query)), () -> "");
    };
  }
}
