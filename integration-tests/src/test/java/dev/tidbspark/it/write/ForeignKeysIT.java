package dev.tidbspark.it.write;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.ConnectorSuite;
import org.apache.spark.sql.Column;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Statements on tables with foreign keys, without a SQL port. */
class ForeignKeysIT extends ConnectorSuite {
  @BeforeEach
  void requireForeignKeys() {
    assumeForeignKeys();
    assumeDirectPath();
  }

  private void family() {
    tidb(
        "CREATE TABLE parent (id INT PRIMARY KEY, v INT)",
        "CREATE TABLE child (id INT PRIMARY KEY, p INT, v INT,"
            + " CONSTRAINT up FOREIGN KEY (p) REFERENCES parent (id) ON DELETE CASCADE)");
    sql("INSERT INTO parent VALUES (1, 0), (2, 0)");
  }

  @Test
  void whatNeedsNoCascadeSucceeds() {
    family();
    sql("INSERT INTO child VALUES (1, 1, 0), (2, 1, 0), (3, NULL, 0)");
    sql("UPDATE parent SET v = 5");
    sql(
        "MERGE INTO parent USING (SELECT * FROM range(2, 4)) s ON parent.id = s.id WHEN MATCHED THEN UPDATE SET"
            + " id = s.id, v = 6 WHEN NOT MATCHED THEN INSERT (id, v) VALUES (s.id, 7)");
    sql("UPDATE child SET v = 1, p = 3 WHERE id > 1");
    sql("DELETE FROM child WHERE id = 2");
    assertTable("parent", "1|5", "2|6", "3|7");
    assertTable("child", "1|1|0", "3|3|1");
    sql("INSERT OVERWRITE child VALUES (3, 2, 2)");
    assertTable("child", "3|2|2");
    sql("TRUNCATE TABLE child");
    assertTable("child");
  }

  @Test
  void everyWayToWriteAChildNeedsItsParent() {
    family();
    sql("INSERT INTO child VALUES (1, 1, 0)");
    for (boolean replace : new boolean[] {true, false}) {
      set("replace", replace);
      assertOrphan("INSERT INTO child VALUES (2, 2, 0), (3, 9, 0)");
    }
    assertOrphan("INSERT OVERWRITE child VALUES (1, 9, 0)");
    assertOrphan("INSERT INTO child REPLACE WHERE id = 1 VALUES (1, 9, 0)");
    assertOrphan("UPDATE child SET p = 9");
    assertOrphan(
        "MERGE INTO child USING (SELECT * FROM range(9, 10)) s ON child.id = s.id"
            + " WHEN NOT MATCHED THEN INSERT (id, p, v) VALUES (s.id, s.id, 0)");
    assertTable("child", "1|1|0");
  }

  private void assertOrphan(String statement) {
    assertFails(ForeignKeyException.class, statement)
        .contains("`up`", "'9'", db + ".parent", "Nothing was written");
  }

  @Test
  void takingAParentAwayIsLeftToTiDB() {
    family();
    assertLeftToTiDB("DELETE FROM parent WHERE id = 1", "deletes or replaces");
    assertLeftToTiDB("TRUNCATE TABLE parent", "deletes or replaces");
    assertLeftToTiDB("INSERT OVERWRITE parent VALUES (1, 1)", "deletes or replaces");
    assertLeftToTiDB("UPDATE parent SET id = id * id", "changes the key '2'");
    assertLeftToTiDB(
        "MERGE INTO parent USING (SELECT * FROM range(2)) s ON parent.id = s.id WHEN MATCHED THEN DELETE",
        "deletes the key '1'");
    set("replace", true);
    assertLeftToTiDB("INSERT INTO parent VALUES (1, 1)", "deletes or replaces");
    assertTable("parent", "1|0", "2|0");
  }

  private void assertLeftToTiDB(String statement, String reason) {
    assertFails(ForeignKeyException.class, statement)
        .contains(reason, "`up`", db + ".child", "tidb.addr", "foreign_key_checks");
  }

  @Test
  void withoutChecksNothingIsCheckedOrCascadedAndOrphansCanStillBeUpdated() {
    family();
    set("foreign_key_checks", false);
    sql("INSERT INTO child VALUES (1, 1, 0), (2, 9, 0)");
    sql("DELETE FROM parent WHERE id = 1");
    set("foreign_key_checks", true);
    sql("UPDATE child SET v = 1");
    assertTable("child", "1|1|1", "2|9|1");
  }

  @Test
  void aKeyThatTiDBDoesNotEnforceIsNotEnforced() {
    tidb("SET GLOBAL tidb_enable_foreign_key = OFF");
    try {
      family();
    } finally {
      tidb("SET GLOBAL tidb_enable_foreign_key = ON");
    }
    sql("INSERT INTO child VALUES (1, 9, 0)");
    sql("DELETE FROM parent WHERE id = 1");
    assertTable("child", "1|9|0");
  }

  /** The parent holds {@code (stored, 1)}, which a child finds as {@code (found, 1)}. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          BIGINT UNSIGNED                       |                | PRIMARY KEY (a) CLUSTERED    | a    | 18446744073709551615 | 18446744073709551615 | 1
          INT                                   |                | PRIMARY KEY (a) NONCLUSTERED | a    | -1    | -1    | 1
          INT                                   |                | PRIMARY KEY (a, b) CLUSTERED | a    | 5     | 5     | 4
          INT                                   |                | UNIQUE (a, b)                | a    | 5     | 5     | 6
          DECIMAL(3, 1)                         |                | PRIMARY KEY (a) CLUSTERED    | a    | 1.5   | 1.5   | 1.6
          VARCHAR(9) COLLATE utf8mb4_general_ci |                | PRIMARY KEY (a, b) CLUSTERED | a, b | 'ab'  | 'AB ' | 'a'
          VARCHAR(9) COLLATE utf8mb4_general_ci |                | KEY (a), PRIMARY KEY (b, a) CLUSTERED | a | 'ab' | 'Ab' | 'a'
          VARCHAR(2)                            | VARCHAR(9)     | UNIQUE (a)                   | a    | 'ab'  | 'ab'  | 'abc'
          DATETIME                              | DATETIME(3)    | KEY (a, b)                   | a, b | TIMESTAMP '2024-05-06 07:08:09' | TIMESTAMP '2024-05-06 07:08:09' | TIMESTAMP '2024-05-06 07:08:09.5'
          DECIMAL(5, 1)                         | DECIMAL(9, 2)  | UNIQUE (a)                   | a    | 1.5   | NULL  | 1.5
          """)
  void aParentIsFoundAsTiDBFindsIt(
      String type,
      String childType,
      String keys,
      String columns,
      String stored,
      String found,
      String missing) {
    tidb(
        "CREATE TABLE parent (a %s, b INT, %s)".formatted(type, keys),
        "CREATE TABLE child (a %s, b INT, FOREIGN KEY (%s) REFERENCES parent (%2$s))"
            .formatted(childType == null ? type : childType, columns));
    sql("INSERT INTO parent VALUES (%s, 1)".formatted(stored));
    String good = "INSERT INTO child VALUES (%s, 1), (NULL, 7)".formatted(found);
    String bad = "INSERT INTO child VALUES (%s, 1)".formatted(missing);
    sql(good);
    assertFails(ForeignKeyException.class, bad);
    assertThat(rows("SELECT count(*) FROM child")).containsExactly("2");
    if (backend.real()) {
      tidb(good);
      assertFails(() -> tidb(bad)).contains("a foreign key constraint fails");
    }
  }

  /** Each row refers to one of another task, so a lock on a parent could hide that row's put. */
  @ParameterizedTest
  @CsvSource({"PRIMARY KEY (id) CLUSTERED", "UNIQUE (id)", "KEY (id)"})
  void aTableMayReferToRowsOfTheSameStatement(String key) {
    tidb(
        "CREATE TABLE t (id INT, boss INT, v INT, %s, FOREIGN KEY (boss) REFERENCES t (id))"
            .formatted(key));
    sql("INSERT INTO t SELECT id, 89 - id, 0 FROM range(0, 90, 1, 3)");
    assertFails(
            ForeignKeyException.class,
            "INSERT INTO t SELECT id, id + 1, 0 FROM range(90, 99, 1, 3)")
        .contains("'99'");
    set("writeConcurrency", 3);
    sql("UPDATE t SET boss = (id + 1) % 90, v = 1 WHERE id < 60");
    assertThat(rows("SELECT count(*), sum(v), count_if(boss = id + 1) FROM t"))
        .containsExactly("90|60|60");
    assertTiDBAgrees("t");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          INSERT INTO child VALUES (1, 1, 0) | TRUNCATE TABLE parent
          INSERT INTO child VALUES (1, 1, 0) | DROP TABLE parent
          UPDATE parent SET v = v + 1        | CREATE TABLE late (p INT, FOREIGN KEY (p) REFERENCES parent (id))
          """)
  void aChangeOnTheOtherSideFailsTheWrite(String statement, String ddl) {
    family();
    faults.once("write.beforeCommitTimestamp", () -> tidb("SET foreign_key_checks = 0", ddl));
    assertFails(SchemaChangedException.class, statement).contains("foreign key");
    assertTable("child");
  }

  @Test
  void aKeyThatAppearsStopsADeleteButNoAppend() {
    tidb("CREATE TABLE t (id INT PRIMARY KEY)");
    String child = "CREATE TABLE child (p INT, FOREIGN KEY (p) REFERENCES t (id))";
    faults.once("write.beforeCommitTimestamp", () -> tidb(child));
    sql("INSERT INTO t VALUES (1), (2)");
    tidb("DROP TABLE child");
    faults.once("write.beforeCommitTimestamp", () -> tidb(child));
    assertFails(ForeignKeyException.class, "DELETE FROM t WHERE id = 1").contains("child");
    assertTable("t", "1", "2");
  }

  @Test
  void aParentDeletedSinceTheStartIsAConflict() {
    family();
    faults.once(
        "write.beforeDeletes",
        () -> {
          set("foreign_key_checks", false);
          inBackground("DELETE FROM parent WHERE id = 2").join();
        });
    assertFails(WriteConflictException.class, "INSERT INTO child VALUES (1, 1, 0), (2, 2, 0)")
        .contains(db + ".parent");
    assertTable("child");
  }

  @Test
  void anOverwriteWithoutColumnsHasItsDefaultsChecked() {
    tidb(
        "CREATE TABLE owners (id INT PRIMARY KEY)",
        "CREATE TABLE owned (k INT DEFAULT 9, FOREIGN KEY (k) REFERENCES owners (id))");
    assertFails(
        ForeignKeyException.class,
        () ->
            spark
                .range(3)
                .select(new Column[0])
                .write()
                .format("tidb")
                .option("database", db)
                .option("table", "owned")
                .mode("overwrite")
                .save());
    assertTable("owned");
  }
}
