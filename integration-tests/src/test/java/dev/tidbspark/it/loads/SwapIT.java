package dev.tidbspark.it.loads;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.BadSettingException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.ForeignKeyException;
import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.UnreachableException;
import dev.tidbspark.errors.UnsupportedException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.ConnectorLog;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.it.harness.HaltAtFaultPoint;
import dev.tidbspark.it.harness.ProcessResult;
import dev.tidbspark.it.harness.Saboteur;
import dev.tidbspark.it.harness.SparkProcess;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code write.commit=swap} on whole tables. */
class SwapIT extends ConnectorSuite {
  private static final String RELOAD =
      "INSERT OVERWRITE t SELECT id, -id, 7 FROM range(10, 13, 1, 2)";
  private static final String[] RELOADED = {"10|-10|7", "11|-11|7", "12|-12|7"};

  @BeforeEach
  void aTableWithARow() {
    useSqlPort();
    tidb(
        "CREATE TABLE t (id INT PRIMARY KEY, u INT, v INT, UNIQUE KEY (u), KEY (v)) COMMENT 'kept'");
    insert("t", "(1, 1, 1)");
    set("write.commit", "swap");
  }

  private void assertOnlyTheTableIsLeft() {
    assertThat(tidb.rows("SHOW TABLES LIKE 't%'")).containsExactly("t");
  }

  /** As another application would. */
  private void meanwhile(String statement) {
    if (backend.real()) {
      tidb(statement);
    } else {
      set("write.commit", "atomic");
      inBackground(statement).join();
    }
  }

  @Test
  void anOverwriteShowsNothingUntilItShowsEverything() {
    sql("CACHE TABLE t");
    List<String> definition = rows("SHOW CREATE TABLE t");
    Faults.Pause pause = faults.pause("write.swap.beforePublishing");
    CompletableFuture<?> write = inBackground(RELOAD);

    pause.awaitReached();
    assertTable("t", "1|1|1");
    pause.resume();
    write.join();

    assertTable("t", RELOADED);
    assertThat(rows("SHOW CREATE TABLE t")).isEqualTo(definition);
    assertOnlyTheTableIsLeft();
    sql("UNCACHE TABLE t");
  }

  @Test
  void anOverwriteMayReadItsOwnTableAndATruncateNeedsNoRow() {
    sql("INSERT OVERWRITE t SELECT id + 1, u, v FROM t");
    assertTable("t", "2|1|1");

    sql("TRUNCATE TABLE t");
    assertTable("t");

    sql("INSERT INTO t VALUES (3, 3, 3)");
    assertTable("t", "3|3|3");
    assertOnlyTheTableIsLeft();
  }

  @Test
  void aPartitionedTableIsSwappedWhole() {
    tidb("CREATE TABLE h (id INT, v INT, KEY (v)) PARTITION BY HASH (id) PARTITIONS 3");
    insert("h", "(100, 1)");

    sql("INSERT OVERWRITE h SELECT id, id FROM range(3)");

    assertTable("h", "0|0", "1|1", "2|2");
  }

  @Test
  void anUpsertThinsOutItsInput() {
    set("replace", true);

    sql("INSERT OVERWRITE t SELECT id % 2, id % 2, 5 FROM range(0, 100, 1, 4)");

    assertTable("t", "0|0|5", "1|1|5");
  }

  @ParameterizedTest
  @CsvSource({
    "'id % 50, id, 0', the same primary key",
    "'id, id % 50, 0', the same unique key",
    "'id % 50, id % 50, 0', the same row"
  })
  void twoTasksWithOneKeyPublishNothing(String columns, String what) {
    assertFails(
            DuplicateKeyException.class,
            "INSERT OVERWRITE t SELECT " + columns + " FROM range(0, 100, 1, 2)")
        .as(what)
        .contains("Cannot write to " + db + ".t:", "Duplicate entry", "Nothing was written");

    assertTable("t", "1|1|1");
    assertOnlyTheTableIsLeft();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INSERT INTO t VALUES (2, 2, 2)",
        "UPDATE t SET v = 9",
        "DELETE FROM t WHERE id = 1"
      })
  void aChangeMadeMeanwhileRefusesIt(String change) {
    Faults.Pause pause = faults.pause("write.swap.beforeComparing");
    CompletableFuture<?> write = inBackground(RELOAD);
    pause.awaitReached();
    meanwhile(change);
    List<String> changed = rows("SELECT * FROM t");
    pause.resume();

    assertFails(WriteConflictException.class, write::join).contains("a swap would lose that");

    assertTable("t", changed.toArray(String[]::new));
    assertOnlyTheTableIsLeft();
  }

  @Test
  void aChangeThatWasUndoneDoesNot() {
    Faults.Pause pause = faults.pause("write.swap.beforeComparing");
    CompletableFuture<?> write = inBackground(RELOAD);
    pause.awaitReached();
    meanwhile("INSERT INTO t VALUES (2, 2, 2)");
    meanwhile("DELETE FROM t WHERE id = 2");
    pause.resume();
    write.join();

    assertTable("t", RELOADED);
  }

  @Test
  void aChangeInTheLastMomentIsKeptAside() {
    Faults.Pause pause = faults.pause("write.swap.beforePublishing");
    try (ConnectorLog log = new ConnectorLog()) {
      CompletableFuture<?> write = inBackground(RELOAD);
      pause.awaitReached();
      meanwhile("INSERT INTO t VALUES (2, 2, 2)");
      pause.resume();
      write.join();

      assertTable("t", RELOADED);
      String kept = tidb.rows("SHOW TABLES LIKE 't_replaced%'").get(0);
      assertTable(kept, "1|1|1", "2|2|2");
      assertThat(log.lines()).anyMatch(line -> line.contains("is kept as " + db + "." + kept));
    }
  }

  @Test
  void aChangeOfDefinitionInTheLastMomentIsKeptAside() {
    faults.once("write.swap.beforePublishing", () -> tidb("ALTER TABLE t ADD COLUMN w INT"));

    sql(RELOAD);

    assertTable(tidb.rows("SHOW TABLES LIKE 't_replaced%'").get(0), "1|1|1|NULL");
  }

  @Test
  void aTtlRestsWhileTheTableIsFilled() {
    assumeRealTiDB();
    tidb("CREATE TABLE expiring (at DATETIME) TTL = at + INTERVAL 1 DAY");
    List<String> definition = tidb.rows("SHOW CREATE TABLE expiring");
    List<String> meanwhile = new ArrayList<>();
    faults.once(
        "write.swap.beforeComparing",
        () ->
            meanwhile.addAll(
                tidb.rows("SHOW CREATE TABLE " + tidb.rows("SHOW TABLES LIKE '%_swap_%'").get(0))));

    sql("INSERT OVERWRITE expiring VALUES (TIMESTAMP_NTZ '2001-01-01 00:00:00')");

    assertThat(meanwhile.toString()).contains("TTL_ENABLE='OFF'");
    assertThat(tidb.rows("SHOW CREATE TABLE expiring")).isEqualTo(definition);
  }

  @Test
  void itDoesNotUseUpANarrowIdColumn() {
    tidb("CREATE TABLE g (id TINYINT PRIMARY KEY AUTO_INCREMENT) AUTO_INCREMENT = 30001");

    assertFails(UnsupportedException.class, "INSERT OVERWRITE g VALUES (1)")
        .contains("`id`", "none left");
  }

  @Test
  void aChangeOfDefinitionRefusesIt() {
    faults.once("write.swap.beforeComparing", () -> tidb("ALTER TABLE t ADD COLUMN w INT"));

    assertFails(SchemaChangedException.class, RELOAD).contains("its definition changed");

    assertTable("t", "1|1|1|NULL");
    assertOnlyTheTableIsLeft();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT)",
        "(id BIGINT UNSIGNED AUTO_INCREMENT, v INT, KEY (id))",
        "(id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_ID_CACHE 1",
        "(id BIGINT PRIMARY KEY AUTO_RANDOM, v INT)"
      })
  void noIdIsGivenASecondTime(String definition) {
    tidb("CREATE TABLE g " + definition);
    String counter = "SELECT CAST(id % 4294967296 AS BIGINT) FROM g";
    sql("INSERT INTO g SELECT 0, id FROM range(5)");
    long first = Long.parseLong(rows(counter + " ORDER BY 1 DESC").get(0));

    sql("INSERT OVERWRITE g SELECT 0, id FROM range(5)");

    assertThat(rows(counter)).hasSize(5).allMatch(id -> Long.parseLong(id) > first);
    if (backend.real()) {
      long second = Long.parseLong(rows(counter + " ORDER BY 1 DESC").get(0));
      tidb("INSERT INTO g (v) VALUES (-1)");
      assertThat(Long.parseLong(rows(counter + " WHERE v = -1").get(0))).isGreaterThan(second);
    }
  }

  @Test
  void placementAndAttributesAreKept() {
    assumeRealTiDB();
    String policy = db + "_policy";
    tidb(
        "CREATE PLACEMENT POLICY " + policy + " FOLLOWERS = 2",
        "ALTER TABLE t PLACEMENT POLICY = " + policy,
        "ALTER TABLE t ATTRIBUTES 'merge_option=deny'");
    try {
      List<String> definition = tidb.rows("SHOW CREATE TABLE t");

      sql(RELOAD);

      assertThat(tidb.rows("SHOW CREATE TABLE t")).isEqualTo(definition);
      assertThat(tidb.rows("SELECT ID, ATTRIBUTES FROM information_schema.attributes"))
          .contains("schema/" + db + "/t|\"merge_option=deny\"");
    } finally {
      tidb("DROP DATABASE " + db, "DROP PLACEMENT POLICY " + policy);
    }
  }

  @Test
  void whatItCannotDoIsRefusedWithAWayOut() {
    String wayOut = "set write.commit to atomic";
    assertFails(UnsupportedException.class, "INSERT INTO t VALUES (2, 2, 2)")
        .contains("only to an empty table", wayOut);
    assertFails(UnsupportedException.class, "INSERT INTO t REPLACE WHERE v = 1 VALUES (2, 2, 2)")
        .contains("has a condition", wayOut);
    assertFails(UnsupportedException.class, "UPDATE t SET v = 2").contains("set it to atomic");
    set("useTableLock", true);
    assertFails(UnsupportedException.class, RELOAD).contains("useTableLock");

    assertTable("t", "1|1|1");
    assertOnlyTheTableIsLeft();
  }

  @Test
  void itLosesNoForeignKey() {
    assumeForeignKeys();
    set("transport", BY_SQL ? "sql" : "tikv");
    tidb("CREATE TABLE child (id INT, CONSTRAINT up FOREIGN KEY (id) REFERENCES t (id))");

    assertFails(ForeignKeyException.class, RELOAD).contains("would lose", db + ".child");
    assertFails(ForeignKeyException.class, "INSERT OVERWRITE child VALUES (1)")
        .contains("would lose", "`up`");
  }

  @Test
  void itNeedsTheSqlPort() {
    assumeDirectPath();
    spark.conf().unset("spark.tispark.tidb.addr");

    assertFails(BadSettingException.class, RELOAD).contains("set tidb.addr");
  }

  @ParameterizedTest
  @EnumSource(names = {"LOSE_REQUEST", "LOSE_REPLY", "LOSE_SERVER", "REFUSE"})
  void aMishapAtTheSwapGivesItsTrueOutcome(Saboteur.Harm harm) throws IOException {
    assumeTrue(TLS_CA == null, "connects without TLS");
    try (Saboteur saboteur = new Saboteur(backend, "`t` TO", harm)) {
      useCatalogBehind(saboteur);
      switch (harm) {
        case LOSE_REQUEST ->
            assertFails(UnreachableException.class, RELOAD).contains("Nothing was written");
        case REFUSE -> assertFails(TiDBException.class, RELOAD).contains("Nothing was written");
        case LOSE_REPLY -> sql(RELOAD);
        default -> {
          // TiKV shows the outcome without TiDB.
          if (BY_SQL) {
            assertFails(OutcomeUnknownException.class, RELOAD).contains("ADMIN SHOW DDL JOBS");
          } else {
            sql(RELOAD);
          }
        }
      }
      assertThat(saboteur.hasStruck()).isTrue();
    }
    sql("USE " + CATALOG + "." + db);
    boolean ran = harm == Saboteur.Harm.LOSE_REPLY || harm == Saboteur.Harm.LOSE_SERVER;
    assertTable("t", ran ? RELOADED : new String[] {"1|1|1"});
    if (harm != Saboteur.Harm.LOSE_SERVER) {
      assertOnlyTheTableIsLeft();
    }
  }

  @Test
  void aKilledDriverChangesNothingAndTheNextSwapClearsUp() {
    SparkProcess job = sparkProcess().withMysqlDriver().conf("spark.tispark.write.commit", "swap");
    job.conf("spark.tispark.tidb.addr", backend.sqlHost())
        .conf("spark.tispark.tidb.port", backend.sqlPort())
        .conf("spark.tispark.tidb.user", backend.user())
        .conf("spark.tispark.tidb.password", backend.password());
    ProcessResult result = job.sql(RELOAD).haltDriverAt("write.swap.beforePublishing").run();

    assertThat(result.exitCode()).as(result.log()).isEqualTo(HaltAtFaultPoint.EXIT_CODE);
    assertTable("t", "1|1|1");
    assertThat(tidb.rows("SHOW TABLES LIKE 't_swap%'")).hasSize(1);

    sql(RELOAD);
    assertTable("t", RELOADED);
    assertThat(tidb.rows("SHOW TABLES LIKE 't%'")).containsExactly("t");
  }
}
