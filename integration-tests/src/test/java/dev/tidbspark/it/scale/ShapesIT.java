package dev.tidbspark.it.scale;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * Awkward shapes of data. With {@code -Dscale=100} on a real cluster, each is hundreds of megabytes
 * or more, within the tests' 2 GB heap.
 */
class ShapesIT extends ConnectorSuite {
  private static final int SCALE = Integer.getInteger("scale", 1);

  @Test
  void rowsOfOneMegabyte() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, body LONGTEXT, KEY (body(8)))");

    roundTrip("SELECT id, repeat(md5(string(id)), 32768) FROM range(0, %d, 1, 2)", 24);
  }

  @Test
  void fiveHundredColumns() {
    tidb("CREATE TABLE t (" + columns(i -> "c" + i + (i % 2 == 0 ? " BIGINT" : " TEXT")) + ")");
    String values = columns(i -> i % 2 == 0 ? "id + " + i : "string(id * " + i + ")");

    roundTrip("SELECT " + values + " FROM range(0, %d, 1, 2)", 1000);
  }

  @Test
  void inputSkewedIntoOnePartition() {
    tidb("CREATE TABLE t (id BIGINT, k BIGINT, s VARCHAR(200), KEY (k), KEY (s))");

    roundTrip(
        "SELECT /*+ REPARTITION(8, k) */ * FROM (SELECT id, if(id %% 100 = 0, id, 0) k,"
            + " repeat(md5(string(id)), 4) FROM range(%d))",
        30_000);
  }

  private void roundTrip(String queryOfSize, long rowsAtScaleOne) {
    long count = rowsAtScaleOne * SCALE;
    String input = queryOfSize.formatted(count);

    sql("INSERT INTO t " + input);

    String digest = "SELECT count(*), sum(hash(*)) FROM ";
    assertThat(rows(digest + "t")).isEqualTo(rows(digest + "(" + input + ")"));
    if (backend.real()) {
      assertThat(tidb.rows("SELECT count(*) FROM t")).containsExactly(Long.toString(count));
    }
  }

  private static String columns(IntFunction<String> column) {
    return IntStream.range(0, 500).mapToObj(column).collect(joining(", "));
  }
}
