package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.harness.SharedSpark;
import dev.tidbspark.tpch.Tpch;
import dev.tidbspark.tpch.TpchQueries;
import java.nio.file.Path;
import java.util.List;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** TPC-H gives the same answers from TiDB as from Parquet. {@code -Dtpch.scale} sets the size. */
class TpchIT extends ConnectorSuite {
  private static final double SCALE = Double.parseDouble(System.getProperty("tpch.scale", "0.003"));

  @Test
  void allQueriesAgreeWithParquet(@TempDir Path folder) {
    SparkSession parquet = SharedSpark.newSession();
    useExtension();
    for (Tpch table : Tpch.values()) {
      String name = table.tableName();
      String files = folder.resolve(name).toString();
      table.rows(parquet, SCALE, 2).write().parquet(files);
      parquet.read().parquet(files).createOrReplaceTempView(name);
      // Below this scale the generator repeats the pairs that are PARTSUPP's key.
      tidb(table == Tpch.PARTSUPP && SCALE < 0.01 ? table.createTable(name) : table.createTable());
      sql("INSERT INTO %s SELECT * FROM parquet.`%s`".formatted(name, files));
    }
    for (SparkSession session : List.of(spark, parquet)) {
      session.conf().set("spark.sql.codegen.wholeStage", SCALE >= 0.1);
    }

    int answered = 0;
    for (int number = 1; number <= TpchQueries.COUNT; number++) {
      SparkSession.setActiveSession(parquet);
      List<String> expected = Rows.of(parquet.sql(TpchQueries.query(number)));
      SparkSession.setActiveSession(spark);
      Executed actual = Executed.of(sql(TpchQueries.query(number)));
      assertThat(actual.rows()).as("Q" + number).isEqualTo(expected);
      if (number == 1 || number == 6) {
        assertThat(plan(TpchQueries.query(number))).contains(BY_SQL ? "SUM(" : "PushedAggregates");
      }
      answered += expected.isEmpty() ? 0 : 1;
    }
    System.out.println(answered + " of the TPC-H queries have rows at scale " + SCALE);
    assertThat(answered).isGreaterThan(15);
  }
}
