package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.UPDATE;
import static dev.tidbspark.bench.Written.INDEXED;
import static dev.tidbspark.bench.Written.KEYED;
import static org.apache.spark.sql.functions.col;
import static org.apache.spark.sql.functions.lit;

import dev.tidbspark.bench.Workload.Pace;
import dev.tidbspark.bench.Workload.Trial;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The workloads that change a table with rows in it. A change adds the number of its round to an
 * indexed column, and puts that number in another, so nothing has to be put back between runs.
 */
final class RowChanges {
  private static final String A_TENTH = "o_orderdate < DATE '1992-08-29'";
  private static final Map<String, String> REPLACE = Map.of("replace", "true");
  private static final Set<Contender> BOTH = Set.of(JDBC, CONNECTOR);
  private static final int SINGLE_INSERTS = 30;

  private final Stage stage;
  private final Written table;
  private int round;

  RowChanges(Stage stage, Written table) {
    this.stage = stage;
    this.table = table;
  }

  List<Workload> all() {
    return List.of(
        new Workload(
            "merge",
            "MERGE a tenth of the rows",
            1,
            Pace.seconds(6, 25),
            Set.of(JDBC, CONNECTOR, UPDATE),
            who -> merge(who, INDEXED, 1, input -> input.orders("tenth", A_TENTH))),
        new Workload(
            "delete", "DELETE a tenth of the rows", 1, Pace.seconds(1, 0), BOTH, this::delete),
        new Workload(
            "upsert",
            "Upsert a fifth as many rows, half of which exist",
            1,
            Pace.seconds(2, 10),
            BOTH,
            this::upsert),
        new Workload(
            "insert-one",
            "INSERT one row",
            SINGLE_INSERTS,
            Pace.seconds(3, 3),
            BOTH,
            this::insertOne));
  }

  /** The same number of rows, from all over the table. */
  List<Workload> intoLargerTables() {
    return List.of(mergeInto("merge-into-1", 1), mergeInto("merge-into-10", 10));
  }

  private Workload mergeInto(String name, int copies) {
    // Two of every fifteen orders, counted through the runs that their keys come in.
    String some = "(o_orderkey div 32 * 8 + o_orderkey % 32) % 15 < 2";
    return new Workload(
        name,
        "MERGE %s rows into %s, with a key"
            .formatted(Report.count(table.rows() * 2 / 15), Report.count(copies * table.rows())),
        1,
        Pace.seconds(0, 18),
        Set.of(CONNECTOR),
        who -> merge(who, KEYED, copies, in -> in.spread(in.orders("some", some), copies)));
  }

  /** Not timed until a count, whose time would follow the table and not the change. */
  private Trial merge(
      Contender who, List<String> keys, int copies, Function<Input, Dataset<Row>> source) {
    table.fill(keys, copies);
    Input input = table.input(stage.session(who));
    Dataset<Row> rows = changed(source.apply(input));
    String firstCopy = "o_orderkey < " + input.keysInCopy();
    return new Trial(
        () -> merge(who, rows),
        () -> {
          table.requireCount(
              firstCopy + " AND o_shippriority = " + round, rows.where(firstCopy).count());
          if (keys.equals(INDEXED)) {
            table.checkIndexes(who);
          }
          return table.checksum(firstCopy);
        });
  }

  private void merge(Contender who, Dataset<Row> rows) {
    switch (who) {
      case JDBC ->
          stage.rivals.batches(
              rows,
              "INSERT INTO "
                  + table.name
                  + " VALUES %s ON DUPLICATE KEY UPDATE"
                  + " o_custkey = VALUES(o_custkey), o_shippriority = VALUES(o_shippriority)");
      case UPDATE ->
          stage.append(
              rows,
              table.name,
              Map.of("on_duplicate", "update", "update.columns", "o_custkey,o_shippriority"));
      default -> {
        rows.createOrReplaceTempView("changes");
        stage.connector.sql(
            """
            MERGE INTO %s t USING changes s ON t.o_orderkey = s.o_orderkey
            WHEN MATCHED THEN UPDATE SET o_custkey = s.o_custkey, o_shippriority = s.o_shippriority
            WHEN NOT MATCHED THEN INSERT *\
            """
                .formatted(table.name));
      }
    }
  }

  /** Spark's JDBC source cannot delete, so JDBC's part is the same statement sent to TiDB. */
  private Trial delete(Contender who) {
    table.fill(INDEXED, 1);
    Dataset<Row> tenth = table.input(stage.connector).orders("tenth", A_TENTH);
    long left = table.rows() - tenth.count();
    String delete = "DELETE FROM " + table.name + " WHERE " + A_TENTH;
    return new Trial(
        () -> {
          var unused = who == JDBC ? stage.tidb(delete) : stage.connector.sql(delete);
          table.requireCount("true", left);
        },
        () -> {
          table.checkIndexes(who);
          String checksum = table.checksum("true");
          stage.append(tenth, table.name, Map.of());
          return checksum;
        });
  }

  private Trial upsert(Contender who) {
    String fifth = "o_orderkey % 5 = 0";
    table.recreate(INDEXED);
    stage.fill(
        table.name, table.input(stage.withPort).orders("fifth", fifth).where("o_orderkey % 2 = 0"));
    Dataset<Row> rows = changed(table.input(stage.session(who)).orders("fifth", fifth));
    long count = rows.count();
    return new Trial(
        () -> {
          if (who == JDBC) {
            stage.rivals.batches(rows, "REPLACE INTO " + table.name + " VALUES %s");
          } else {
            stage.append(rows, table.name, REPLACE);
          }
          table.requireCount("o_shippriority = " + round, count);
        },
        () -> checked(who));
  }

  private Trial insertOne(Contender who) {
    table.recreate(INDEXED);
    SparkSession spark = stage.session(who);
    if (who == JDBC) {
      spark
          .read()
          .format("jdbc")
          .options(stage.rivals.options(table.name))
          .load()
          .createOrReplaceTempView(table.name);
    }
    String insert =
        "INSERT INTO %s VALUES (%d, 7, 'O', 1.50, DATE '1995-03-01', '5-LOW', 'Clerk', 0, 'one')";
    return new Trial(
        () -> {
          for (int key = 0; key < SINGLE_INSERTS; key++) {
            spark.sql(insert.formatted(table.name, key));
          }
          table.requireCount("true", SINGLE_INSERTS);
        },
        () -> checked(who));
  }

  private String checked(Contender writer) {
    table.checkIndexes(writer);
    return table.checksum("true");
  }

  private Dataset<Row> changed(Dataset<Row> orders) {
    round++;
    return orders
        .withColumn("o_custkey", col("o_custkey").plus(round))
        .withColumn("o_shippriority", lit(round));
  }
}
