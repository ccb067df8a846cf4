package dev.tidbspark.bench;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.tpch.Tpch;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/**
 * The table of ORDERS that writes go to. It remembers when it is full, so that a run which needs a
 * full table takes the one that the last run has left.
 */
final class Written {
  static final List<String> NO_KEY = List.of();
  static final List<String> KEYED = List.of(Tpch.ORDERS.primaryKey());
  static final List<String> INDEXED =
      List.of(Tpch.ORDERS.primaryKey(), "KEY (o_custkey)", "KEY (o_orderdate)");

  final String name;
  private final Stage stage;
  final double scale;
  private @Nullable Contents contents;

  private record Contents(List<String> keys, int copies) {}

  Written(Stage stage, String name, double scale) {
    this.stage = stage;
    this.name = name;
    this.scale = scale;
  }

  Input input(SparkSession spark) {
    return new Input(spark, scale);
  }

  /** In one copy of ORDERS. */
  long rows() {
    return input(stage.connector).rows();
  }

  void recreate(List<String> keys) {
    contents = null;
    stage.tidb("DROP TABLE IF EXISTS " + name);
    stage.tidb(Tpch.ORDERS.createTable(name, keys.toArray(String[]::new)));
  }

  /** Makes it hold so many copies of ORDERS, unless it does. */
  void fill(List<String> keys, int copies) {
    if (!new Contents(keys, copies).equals(contents)) {
      recreate(keys);
      stage.fill(name, input(stage.withPort).copies(copies));
      noteFull(keys, copies);
    }
  }

  void noteFull(List<String> keys, int copies) {
    contents = new Contents(keys, copies);
  }

  /** TiDB answers a COMMIT before it has finished it, and a count waits for the rest. */
  void requireCount(String condition, long expected) {
    String count = stage.tidb("SELECT count(*) FROM " + name + " WHERE " + condition).get(0);
    if (Long.parseLong(count) != expected) {
      contents = null;
      throw new IllegalStateException("%s has %s rows, not %d".formatted(name, count, expected));
    }
  }

  /** Has TiDB compare the indexes with the rows, if it did not write them itself. */
  void checkIndexes(Contender writer) {
    if (writer.isDirect()) {
      stage.tidb("ADMIN CHECK TABLE " + name);
    }
  }

  /** Computed by TiDB. It is the same after any number of {@link RowChanges}' rounds. */
  String checksum(String condition) {
    String values =
        Tpch.ORDERS.columnNames().stream()
            .filter(column -> !column.equals("o_shippriority"))
            .map(column -> column.equals("o_custkey") ? "o_custkey - o_shippriority" : column)
            .collect(joining(", "));
    return stage
        .tidb(
            "SELECT count(*), sum(crc32(concat_ws('|', %s))) FROM %s WHERE %s"
                .formatted(values, name, condition))
        .toString();
  }
}
