package dev.tidbspark.it.rules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.errors.SchemaChangedException;
import dev.tidbspark.it.harness.Faults;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.Op;
import dev.tidbspark.kv.PrewriteOptions;
import dev.tidbspark.kv.Transaction;
import java.io.StringWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a write does to TiDB's id counters, and to the ids that TiDB's servers have cached. */
class IdCountersIT extends WritingSuite {
  private static final String INCREMENT = "(id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT)";
  private static final String RANDOM = "(id BIGINT PRIMARY KEY AUTO_RANDOM(1), v INT)";

  @ParameterizedTest
  @ValueSource(
      strings = {
        "(id TINYINT PRIMARY KEY AUTO_INCREMENT, v INT)",
        "(id TINYINT PRIMARY KEY NONCLUSTERED AUTO_INCREMENT, v INT)",
        "(id TINYINT PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_ID_CACHE 1"
      })
  void smallWritesTakeOneIdForEachRow(String definition) {
    if (definition.contains("NONCLUSTERED")) {
      // TiDB itself takes the row ids from the same counter.
      assumeDirectPath();
    }
    tidb("CREATE TABLE t " + definition);
    for (int v = 1; v <= 3; v++) {
      append("t", "SELECT " + v + " v");
    }
    sql("INSERT INTO t SELECT NULL, 4 FROM range(0, 99, 1, 3)");
    insert("t (id, v)", "(NULL, 5)");
    assertThat(rows("SELECT v, min(id), max(id) FROM t GROUP BY v"))
        .containsExactlyInAnyOrder("1|1|1", "2|2|2", "3|3|3", "4|4|102", "5|103|103");
  }

  @Test
  void aLargeWriteLeavesAtMostHalfAsManyIdsUnusedAndARetryNone() {
    tidb("CREATE TABLE t " + INCREMENT);
    faults.once("write.task.afterPrewrite", Faults.fail("a passing fault"));
    append("t", "SELECT 1 v FROM range(17000)");
    assertThat(faults.hits("write.task.afterPrewrite")).isEqualTo(2);
    append("t", "SELECT 2 v");
    assertThat(rows("SELECT count(*), max(id) <= 25501 FROM t")).containsExactly("17001|true");
  }

  @Test
  void anIdThatDoesNotFitIsSaidToBeGenerated() {
    tidb("CREATE TABLE t (id TINYINT PRIMARY KEY AUTO_INCREMENT, v INT) AUTO_INCREMENT = 128");
    assertFails(LimitExceededException.class, () -> append("t", "SELECT 1 v"))
        .contains("`id`", "generated", "128");
  }

  @ParameterizedTest
  @ValueSource(strings = {INCREMENT, RANDOM})
  void tidbDoesNotGenerateTheIdsThatSparkWrote(String definition) {
    assumeRealTiDB();
    useSqlPort();
    tidb("CREATE TABLE t " + definition, "INSERT INTO t (v) VALUES (0)");
    writeIdsThatTiDBHasCached(definition);
    tidb("REPLACE INTO t (v) VALUES (2)");
    assertThat(tidb.rows("SELECT count(*) FROM t WHERE v = 1")).containsExactly("8");
  }

  @Test
  void theTableLockDoesNotKeepTiDBFromDroppingItsIds() {
    assumeDirectPath();
    assumeRealTiDB();
    useSqlPort();
    set("useTableLock", true);
    tidb("CREATE TABLE t " + INCREMENT, "INSERT INTO t (v) VALUES (0)");
    writeIdsThatTiDBHasCached(INCREMENT);
    tidb("REPLACE INTO t (v) VALUES (2)");
    assertThat(tidb.rows("SELECT count(*) FROM t WHERE v = 1")).containsExactly("8");
  }

  @ParameterizedTest
  @ValueSource(strings = {INCREMENT, RANDOM})
  void withoutTheSqlPortAWarningHasTheStatement(String definition) {
    assumeDirectPath();
    tidb("CREATE TABLE t " + definition);
    cacheIdsInTiDB();
    List<String> warnings = warningsOf(() -> writeIdsThatTiDBHasCached(definition));
    assertThat(warnings).singleElement().asString().contains("ALTER TABLE `" + db + "`.`t` AUTO_");

    tidb(warnings.get(0).substring(warnings.get(0).indexOf("ALTER TABLE")));
    assertThat(warningsOf(() -> sql("INSERT INTO t VALUES (20, 1)"))).isEmpty();
    if (backend.real()) {
      tidb("REPLACE INTO t (v) VALUES (2)");
      assertThat(tidb.rows("SELECT count(*) FROM t WHERE v = 1")).containsExactly("9");
    }
  }

  @Test
  void aSqlPortThatFailsAfterTheCommitOnlyWarns() {
    assumeDirectPath();
    useSqlPort();
    set("tidb.user", "nobody_" + db);
    tidb("CREATE TABLE t " + INCREMENT);
    cacheIdsInTiDB();
    assertThat(warningsOf(() -> sql("INSERT INTO t VALUES (2, 1)")))
        .singleElement()
        .asString()
        .endsWith("AUTO_INCREMENT = 30001");
    assertThat(rows("SELECT id FROM t WHERE v = 1")).containsExactly("2");
  }

  @Test
  void tidbIsNotSentPastTheEndOfANarrowColumn() {
    assumeDirectPath();
    useSqlPort();
    tidb("CREATE TABLE t (id TINYINT PRIMARY KEY AUTO_INCREMENT, v INT)");
    cacheIdsInTiDB();
    assertThat(warningsOf(() -> sql("INSERT INTO t VALUES (9, 1)")))
        .singleElement()
        .asString()
        .contains("MODIFY `id` BIGINT");
    assertThat(definition()).contains("\"auto_inc_id\":0");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        INCREMENT,
        "(id BIGINT PRIMARY KEY NONCLUSTERED AUTO_INCREMENT, v INT)",
        "(id BIGINT PRIMARY KEY AUTO_INCREMENT, v INT, UNIQUE KEY (v))"
      })
  void idsThatNoServerCanHoldNeedNoDdl(String definition) {
    assumeDirectPath();
    useSqlPort();
    set("replace", true);
    tidb("CREATE TABLE t " + definition);
    String created = definition();
    sql("INSERT INTO t VALUES (1, 1), (5, 5)");
    sql("INSERT INTO t VALUES (3, 3)");
    assertThat(definition()).isEqualTo(created);

    cacheIdsInTiDB();
    // The first is stored, and comes twice; the second is beyond the counter.
    sql("INSERT INTO t VALUES (90000, 6)");
    sql("INSERT INTO t VALUES (90000, 7), (90000, 8), (200000, 9)");
    assertThat(definition()).isEqualTo(created);

    sql("INSERT INTO t VALUES (90000, 8), (100, 100)");
    String rebased = definition();
    assertThat(rebased).isNotEqualTo(created);
    sql("INSERT INTO t VALUES (101, 101)");
    assertThat(definition()).isEqualTo(rebased);
  }

  @Test
  void idsThatTiDBCachesDuringTheWriteAreDroppedToo() {
    assumeDirectPath();
    useSqlPort();
    tidb("CREATE TABLE t " + INCREMENT);
    faults.once("write.task.afterPrewrite", this::cacheIdsInTiDB);
    sql("INSERT INTO t VALUES (2, 1)");
    assertThat(definition()).contains("\"auto_inc_id\":30001");
  }

  @Test
  void aWriteInProgressOutlivesARaisedCounterButNotALoweredOne() {
    assumeDirectPath();
    tidb("CREATE TABLE t " + INCREMENT);
    faults.once("write.beforeCommitTimestamp", () -> tidb("ALTER TABLE t AUTO_INCREMENT = 50"));
    append("t", "SELECT 1 v");
    assertTable("t", "1|1");

    assumeRealTiDB();
    faults.once(
        "write.beforeCommitTimestamp", () -> tidb("ALTER TABLE t FORCE AUTO_INCREMENT = 40"));
    assertFails(SchemaChangedException.class, () -> append("t", "SELECT 2 v"));
    faults.once(
        "write.beforeCommitTimestamp",
        () -> tidb("ALTER TABLE t FORCE AUTO_INCREMENT = 2", "ALTER TABLE t AUTO_INCREMENT = 9"));
    assertFails(SchemaChangedException.class, () -> append("t", "SELECT 3 v"));
  }

  @Test
  void idsKeepRisingBetweenTiDBAndSparkWithoutACache() {
    tidb("CREATE TABLE t " + INCREMENT + " AUTO_ID_CACHE 1");
    insert("t (id, v)", "(NULL, 1)");
    append("t", "SELECT 2 v");
    insert("t (id, v)", "(NULL, 3)");
    sql("INSERT INTO t VALUES (4, 4)");
    append("t", "SELECT 5 v");
    insert("t (id, v)", "(NULL, 6)");
    assertTable("t", "1|1", "2|2", "3|3", "4|4", "5|5", "6|6");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void idsGoOnAfterAMoveToAnotherDatabase(boolean dropTheOld) {
    assumeRealTiDB();
    set("replace", true);
    String old = db + "_old";
    tidb("CREATE DATABASE " + old);
    try {
      tidb(
          "CREATE TABLE " + old + ".t " + INCREMENT + " AUTO_ID_CACHE 1",
          "INSERT INTO " + old + ".t (v) VALUES (1)",
          "RENAME TABLE " + old + ".t TO t");
      if (dropTheOld) {
        tidb("DROP DATABASE " + old);
      }
      sql("INSERT INTO t VALUES (NULL, 2)");
      tidb("REPLACE INTO t (v) VALUES (3)");
      sql("INSERT INTO t SELECT max(id) + 1, 4 FROM t");
      tidb("REPLACE INTO t (v) VALUES (5)");
      assertThat(rows("SELECT v FROM t ORDER BY id")).containsExactly("1", "2", "3", "4", "5");
    } finally {
      tidb("DROP DATABASE IF EXISTS " + old);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {INCREMENT, "(id INT, v INT)"})
  void aCounterThatWentWithItsDatabaseIsRestored(String definition) {
    assumeDirectPath();
    assumeRealTiDB();
    useSqlPort();
    set("replace", true);
    String old = db + "_old";
    tidb(
        "CREATE DATABASE " + old,
        "CREATE TABLE " + old + ".t " + definition,
        "INSERT INTO " + old + ".t (v) VALUES (1)",
        "RENAME TABLE " + old + ".t TO t",
        "DROP DATABASE " + old);
    Schemas.Found found = found();
    assumeTrue(found.table().ids().oldDatabaseId() != 0, "this TiDB moves the counter");
    // Some releases copy the counter when the table moves, and others do not.
    deleteKey(MetaKeys.rowIdCounter(found.database().id(), found.table().id()));

    sql("INSERT INTO t VALUES (NULL, 2)");
    tidb("REPLACE INTO t (v) VALUES (3)");
    assertThat(rows("SELECT v FROM t")).containsExactlyInAnyOrder("1", "2", "3");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aGeneratedIdNeverReplacesAStoredRow(boolean upsert) {
    assumeDirectPath();
    set("replace", upsert);
    tidb("CREATE TABLE t " + INCREMENT);
    sql("INSERT INTO t VALUES (1, 1), (2, 2)");
    setCounter(0);
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (NULL, 3)")
        .contains("generated", "ALTER TABLE `" + db + "`.`t` AUTO_INCREMENT = n");

    tidb("ALTER TABLE t AUTO_INCREMENT = 3");
    sql("INSERT INTO t VALUES (NULL, 3)");
    assertTable("t", "1|1", "2|2", "3|3");
  }

  @Test
  void aStoredRowIdIsSaidToBeGenerated() {
    assumeDirectPath();
    tidb("CREATE TABLE t (v INT)");
    sql("INSERT INTO t VALUES (1)");
    setCounter(0);
    assertFails(DuplicateKeyException.class, "INSERT INTO t VALUES (2)")
        .contains("generated", "_tidb_rowid");
  }

  /** Eight rows, among them the next id of a server that has handed out one, in either shard. */
  private void writeIdsThatTiDBHasCached(String definition) {
    String id = definition.equals(RANDOM) ? "2 + id DIV 2 + shiftleft(id % 2, 62)" : "2 + id";
    sql("INSERT INTO t SELECT " + id + ", 1 FROM range(8)");
  }

  /** As a server's first INSERT does, which the embedded cluster cannot run. */
  private void cacheIdsInTiDB() {
    if (backend.real()) {
      tidb("INSERT INTO t (v) VALUES (0)");
    } else {
      cluster()
          .kv()
          .update(
              counterKey(), stored -> MetaKeys.formatNumber(MetaKeys.parseNumber(stored) + 30_000));
    }
  }

  private void setCounter(long value) {
    cluster().kv().update(counterKey(), stored -> MetaKeys.formatNumber(value));
  }

  private void deleteKey(byte[] key) {
    KvClient kv = cluster().kv();
    long startTs = kv.timestamp();
    Transaction transaction = kv.transaction(startTs, ("deletion" + startTs).getBytes(UTF_8));
    transaction.prewritePrimary(Duration.ofMinutes(1));
    transaction.prewrite(
        List.of(new Mutation(Op.DELETE, key, new byte[0])).iterator(),
        new PrewriteOptions(60_000, 1, 1));
    long commitTs = transaction.commitPrimary(kv.timestamp()).commitTs();
    transaction.resolve(KeyRange.prefix(key), commitTs);
  }

  private byte[] counterKey() {
    Schemas.Found found = found();
    return found.table().autoRandomColumn() == null
        ? MetaKeys.rowIdCounter(found.database().id(), found.table().id())
        : MetaKeys.autoRandomCounter(found.database().id(), found.table().id());
  }

  private String definition() {
    return new String(found().table().json(), UTF_8);
  }

  private Schemas.Found found() {
    return requireNonNull(cluster().schemas().find(db, "t", cluster().kv().timestamp()));
  }

  private Cluster cluster() {
    return Cluster.of(Settings.of(Map.of("pd.addresses", backend.pdAddress())));
  }

  private static List<String> warningsOf(Runnable write) {
    StringWriter log = new StringWriter();
    Appender appender = WriterAppender.newBuilder().setName("captured").setTarget(log).build();
    Logger logger = (Logger) LogManager.getLogger("dev.tidbspark.write.ids.CachedIds");
    appender.start();
    logger.addAppender(appender);
    logger.setAdditive(false);
    logger.setLevel(Level.WARN);
    try {
      write.run();
    } finally {
      logger.removeAppender(appender);
    }
    return log.toString().lines().toList();
  }
}
