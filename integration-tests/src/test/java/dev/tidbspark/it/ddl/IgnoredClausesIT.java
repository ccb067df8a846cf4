package dev.tidbspark.it.ddl;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import org.junit.jupiter.api.Test;

class IgnoredClausesIT extends EmbeddedSuite {
  @Test
  void aTableThatTiDBMadeWithoutItsPartitionsIsRemoved() {
    useSqlPort();
    tidb("CREATE TABLE old (a INT)", "SET GLOBAL tidb_enable_table_partition = OFF");
    insert("old", "(1)");

    assertFails(UnsupportedException.class, "CREATE TABLE t (a INT) PARTITIONED BY (bucket(2, a))")
        .contains(db + ".t", "Partitions are ignored");
    assertFails(
            UnsupportedException.class,
            "REPLACE TABLE old PARTITIONED BY (bucket(2, a)) AS SELECT 2 a")
        .contains(db + ".old", "Partitions are ignored");

    assertThat(rows("SHOW TABLES")).containsExactly(db + "|old|false");
    assertTable("old", "1");
  }
}
