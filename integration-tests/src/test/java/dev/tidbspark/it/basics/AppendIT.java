package dev.tidbspark.it.basics;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.tpch.Tpch;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Appending: all of the rows or none. */
class AppendIT extends ConnectorSuite {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "KEY (o_custkey)",
        "PRIMARY KEY (o_orderkey), KEY (o_custkey), KEY (o_orderdate)",
        "PRIMARY KEY (o_clerk, o_orderkey) CLUSTERED, UNIQUE (o_orderkey), KEY (o_totalprice)",
        "PRIMARY KEY (o_orderkey) NONCLUSTERED, UNIQUE (o_custkey, o_orderkey)"
      })
  void loadsAndCopiesOrders(String keys) throws Exception {
    tidb(Tpch.ORDERS.createTable("orders", keys), Tpch.ORDERS.createTable("orders_copy", keys));
    Dataset<Row> orders = Tpch.ORDERS.rows(spark, 0.002, 3);

    orders.writeTo(CATALOG + "." + db + ".orders").append();
    sql("INSERT INTO orders_copy SELECT * FROM orders");

    assertThat(rows("SELECT * FROM orders_copy ORDER BY 1"))
        .hasSize(3000)
        .isEqualTo(Rows.of(orders.orderBy("o_orderkey")));
    assertTiDBAgrees("orders_copy");
  }

  @Test
  void writesEverydayTypes() {
    spark.conf().set("spark.sql.session.timeZone", "UTC");
    tidb(
        """
        CREATE TABLE t (i INT, f FLOAT, d DOUBLE, m DECIMAL(20,4), day DATE, seen DATETIME(6),
          stamp TIMESTAMP(3) NULL, s TEXT, b VARBINARY(4), KEY (i, f, d, m, day, seen, stamp, b))\
        """);

    sql(
        """
        INSERT INTO t VALUES (-7, 0.1F, 1e300D, -12.5, DATE '1000-01-01',
          TIMESTAMP_NTZ '2024-02-29 23:59:59.999999', TIMESTAMP '2038-01-19 03:14:07.5', '春', X'00FF'),
          (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)\
        """);

    assertTable(
        "t",
        "-7|0.1|1.0E300|-12.5000|1000-01-01|2024-02-29 23:59:59.999999|2038-01-19"
            + " 03:14:07.5|春|0x00FF",
        "NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL|NULL");
  }

  @Test
  void keepsEqualRowsOfATableWithNoKey() {
    tidb("CREATE TABLE t (v INT)");
    insert("t", "(1)");

    sql("INSERT INTO t VALUES (1), (1)");
    insert("t", "(2)");
    sql("INSERT INTO t SELECT * FROM t WHERE v = 2");

    assertTable("t", "1", "1", "1", "2", "2");
  }

  @Test
  void appendsNothing() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY)");

    sql("INSERT INTO t SELECT id FROM range(10) WHERE id > 10");

    assertTable("t");
  }

  @Test
  void aRepeatedKeyLeavesTheTableUntouched() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, u BIGINT, UNIQUE KEY once (u))");
    insert("t", "(1001, 2002)");
    String many = "INSERT INTO t SELECT id, id FROM range(0, 500, 1, 2) UNION ALL SELECT ";

    assertFails(DuplicateKeyException.class, many + "1001, 600")
        .contains("'1001' for key 'PRIMARY'", "Nothing was written");
    assertFails(DuplicateKeyException.class, many + "600, 2002")
        .contains("'2002' for key 'once'", "Nothing was written");
    assertFails(DuplicateKeyException.class, many + "499, 600")
        .contains("'499' for key 'PRIMARY'", "Nothing was written");
    assertFails(DuplicateKeyException.class, many + "600, 499")
        .contains("'499' for key 'once'", "Nothing was written");

    assertTable("t", "1001|2002");
    sql(many + "600, 600");
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("502");
  }

  @Test
  void aFailingTaskLeavesTheTableUntouched() {
    tidb("CREATE TABLE t (id BIGINT, KEY (id))");

    assertFails(
            "INSERT INTO t SELECT if(id < 999, id, raise_error('bad input'))"
                + " FROM range(0, 1000, 1, 4)")
        .contains("bad input");

    assertTable("t");
  }

  @Test
  void aReaderSeesNoneOfAWriteOrAllOfIt() {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY, v BIGINT, KEY (v))");
    Faults.Pause beforeCommit = faults.pause("write.beforePrimaryCommit");
    Faults.Pause afterCommit = faults.pause("write.afterPrimaryCommit");
    CompletableFuture<List<String>> write =
        inBackground("INSERT INTO t SELECT id, -id FROM range(0, 1000, 1, 2)");

    beforeCommit.awaitReached();
    assertTable("t");
    beforeCommit.resume();

    afterCommit.awaitReached();
    assertThat(rows("SELECT count(*) FROM t")).containsExactly("1000");
    assertTiDBAgrees("t");
    afterCommit.resume();
    write.join();
  }
}
