package dev.tidbspark.it.waysin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.Tables;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which transport is taken, and that both know a table alike. */
class TransportsIT extends ConnectorSuite {
  @BeforeEach
  void needsBothTransports() {
    assumeRealTiDB();
    assumeDirectPath();
  }

  @Test
  void autoSendsBySqlOnlyWhatTheDirectPathWouldRefuse() {
    tidb(
        "CREATE TABLE t (j JSON, s VARCHAR(9), k JSON AS (JSON_KEYS(j)), r VARCHAR(9) AS (REGEXP_SUBSTR(s, '[0-9]+')))",
        "INSERT INTO t (j, s) VALUES ('{\"a\": 1}', 'x42')");
    assertFails(UnsupportedException.class, "SELECT k FROM t").contains("SQL port");

    useSqlPort();
    assertThat(rows("SELECT k, r FROM t WHERE s = 'x42' AND r = '42'"))
        .containsExactly("[\"a\"]|42");
    assertThat(plan("SELECT k FROM t")).contains("TiDB SQL");
    assertThat(plan("SELECT s FROM t")).doesNotContain("TiDB SQL");
    set("transport", "tikv");
    assertFails(UnsupportedException.class, "SELECT k FROM t");
  }

  @Test
  void aQueryHasOneSnapshotThoughAnOptionSendsOneTableBySql() {
    useSqlPort();
    tidb("CREATE TABLE t (n INT)", "INSERT INTO t VALUES (1)");
    Dataset<Row> both = spark.table("t").union(spark.read().option("transport", "sql").table("t"));
    faults.always("read.snapshotTaken", () -> tidb("UPDATE t SET n = n + 1"));

    assertThat(Rows.of(both)).containsExactly("1", "1");
    assertThat(faults.hits("read.snapshotTaken")).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id BIGINT PRIMARY KEY AUTO_RANDOM(3), a TINYINT(1) DEFAULT 1, b INT(5) UNSIGNED ZEROFILL NOT NULL, c DECIMAL(9,2) DEFAULT 1.5,"
            + " d DOUBLE(8,2), e FLOAT, f BIT(9) DEFAULT 5, g YEAR, h TIME(2) DEFAULT '1:2:3', i DATE DEFAULT '2020-01-01',"
            + " j TIMESTAMP(3) DEFAULT NOW(3) ON UPDATE NOW(3), k DATETIME, l JSON, m BINARY(3), n MEDIUMTEXT CHARSET latin1, o BLOB) COMMENT 'a''\\\\n'",
        "(`a``, (` VARCHAR(9) COLLATE utf8mb4_general_ci DEFAULT 'x''\\\\\\n)' COMMENT 'NOT NULL', e ENUM('a''', 'b\\\\c', ',') DEFAULT ',', s SET('x','y'),"
            + " g INT AS (LENGTH(CONCAT(`a``, (`, ')''', '\\\\'))) STORED, u VARCHAR(40) DEFAULT (UUID()), PRIMARY KEY (`a``, (`(4), e) CLUSTERED, KEY k (g) INVISIBLE)",
        "(id INT AUTO_INCREMENT, p INT, PRIMARY KEY (id) NONCLUSTERED, CONSTRAINT f FOREIGN KEY (p) REFERENCES t (id) ON DELETE SET NULL) AUTO_ID_CACHE 1",
        "(a INT, b VARCHAR(4)) PARTITION BY LIST COLUMNS (a, b) (PARTITION `p,` VALUES IN ((1, 'x'','), (2, NULL)), PARTITION q VALUES IN ((3, '')))",
        "(d DATE) PARTITION BY RANGE (YEAR(d)) (PARTITION p VALUES LESS THAN (2000), PARTITION q VALUES LESS THAN MAXVALUE)",
        "(a INT PRIMARY KEY) PARTITION BY HASH (a) PARTITIONS 3"
      })
  void bothKnowATableAlike(String definition) {
    useSqlPort();
    tidb("CREATE TABLE t " + definition);

    assertThat(facts("sql")).isEqualTo(facts("tikv"));
  }

  private List<Object> facts(String transport) {
    set("transport", transport);
    TableInfo table =
        Tables.load(Settings.ofCatalog(spark, CATALOG), db, "t", OptionalLong.empty()).table();
    List<Object> facts =
        new ArrayList<>(
            List.of(
                table.id(),
                table.physicalIds().size(),
                table.handleParts(),
                table.foreignKeys(),
                table.ids().autoRandomBits(),
                spark.table("t").schema().json(),
                rows("SHOW TBLPROPERTIES t"),
                rows("DESCRIBE t")));
    for (ColumnInfo column : table.columns()) {
      facts.add(
          Arrays.asList(
              column.name(),
              column.type().sql(),
              column.type().collation(),
              column.type().elements(),
              column.type().unsigned(),
              column.notNull(),
              column.onUpdateNow(),
              column.defaultValue(),
              column.defaultIsExpression(),
              column.generatedExpression(),
              column.generatedStored()));
    }
    table
        .indexes()
        .forEach(
            index ->
                facts.add(List.of(index.name(), index.parts(), index.unique(), index.invisible())));
    return facts;
  }
}
