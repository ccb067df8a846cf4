package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Kryo at its strictest, where it takes only the classes that Spark itself has registered. */
class KryoIT extends ConnectorSuite {
  @Test
  void everyKindOfWriteAndEveryJobOfItsOwnRuns() {
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, u INT, UNIQUE KEY (u))",
        "CREATE TABLE large (id BIGINT PRIMARY KEY AUTO_INCREMENT, b MEDIUMTEXT)");
    List<String> printed =
        sparkProcess()
            .conf("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
            .conf("spark.kryo.registrationRequired", true)
            .sql(
                "INSERT INTO t VALUES (1, 1), (2, 2)",
                "TRUNCATE TABLE t",
                "INSERT INTO t VALUES (1, 1), (2, 2)",
                "INSERT OVERWRITE t SELECT id, id FROM range(1, 7)",
                "UPDATE t SET u = 7 - u",
                "DELETE FROM t WHERE id = 6",
                "MERGE INTO t USING (SELECT * FROM range(5, 7)) s ON t.id = s.id"
                    + " WHEN MATCHED THEN DELETE"
                    + " WHEN NOT MATCHED THEN INSERT (id, u) VALUES (s.id, 2)",
                "INSERT INTO t REPLACE WHERE id < 3 VALUES (1, 10)",
                "SET spark.tispark.replace = true",
                "INSERT INTO t VALUES (9, 4)",
                "INSERT INTO large SELECT NULL, repeat('x', 100000) FROM range(50)",
                "SELECT count(*), sum(length(b)) FROM large")
            .run()
            .lines();
    assertThat(printed).endsWith("50|5000000");
    assertTable("t", "1|10", "4|3", "6|2", "9|4");
  }
}
