package dev.tidbspark.it.waysin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Rows;
import java.util.Map;
import java.util.TimeZone;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;

/** The connector beside things that it does not control. */
class InstallingIT extends EmbeddedSuite {
  @Test
  void fieldsOfANewerTiDBDoNotStopAReader() {
    tidb("CREATE TABLE t (a INT)");
    insert("t", "(1)");
    String unknown = "{\"from_the_future\":{\"id\":0,\"name\":[1,{\"O\":null}]},";

    Map<byte[], byte[]> meta = cluster.scan(new byte[] {'m'}, new byte[] {'n'});
    meta.forEach(
        (key, value) -> {
          String json = new String(value, UTF_8);
          if (json.startsWith("{\"")) {
            cluster.commit(Map.of(key, json.replace("{\"", unknown + "\"").getBytes(UTF_8)));
          }
        });

    try {
      assertThat(rows("SHOW TABLES")).containsExactly(db + "|t|false");
      assertTable("t", "1");
      assertFails(UnsupportedException.class, "INSERT INTO t VALUES (2)")
          .contains("from_the_future");
    } finally {
      cluster.commit(meta);
    }
  }

  @Test
  void theJvmsZoneMayChangeBetweenPlanningAndRunning() {
    tidb("CREATE TABLE t (ts TIMESTAMP NULL, dt DATETIME)");
    spark.conf().set("spark.sql.session.timeZone", "+08:00");
    insert("t", "(TIMESTAMP '1987-07-01 12:00:00', TIMESTAMP_NTZ '1987-07-01 12:00:00')");
    TimeZone before = TimeZone.getDefault();
    try {
      TimeZone.setDefault(TimeZone.getTimeZone("GMT+08:00"));
      Dataset<Row> planned = sql("SELECT * FROM t");
      planned.queryExecution().executedPlan();
      TimeZone.setDefault(TimeZone.getTimeZone("Asia/Shanghai"));

      assertThat(Rows.of(planned)).containsExactly("1987-07-01 12:00:00|1987-07-01 12:00:00");
    } finally {
      TimeZone.setDefault(before);
    }
  }

  @Test
  void sparksOwnCatalogIsUnaffected() {
    sql("USE spark_catalog.default");
    sql("CREATE VIEW " + db + " AS SELECT 1");

    assertThat(rows("SELECT * FROM " + db)).containsExactly("1");
    sql("DROP VIEW " + db);
  }
}
