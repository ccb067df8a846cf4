package dev.tidbspark.it.cluster;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.SqlSession;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The races whose other side is a real TiDB: its transactions, its lock resolver and its GC. */
class RacesWithTiDBIT extends ConnectorSuite {
  private static final String WRITE = "INSERT INTO t VALUES (1, 1), (2, 2)";

  @BeforeEach
  void createTable() {
    assumeRealTiDB();
    tidb("CREATE TABLE t (id INT PRIMARY KEY, v INT, KEY (v))");
  }

  @ParameterizedTest
  @ValueSource(strings = {"OPTIMISTIC", "PESSIMISTIC"})
  void aCommitSinceTheWriteBeganIsAConflict(String mode) {
    assumeDirectPath();
    faults.once(
        "write.afterPrimaryPrewrite",
        () -> tidb("BEGIN " + mode, "INSERT INTO t VALUES (2, 9)", "COMMIT"));
    assertFails(WriteConflictException.class, WRITE).contains("conflict", "Nothing was written");
    assertTable("t", "2|9");
    sql("INSERT INTO t VALUES (1, 1)");
  }

  @Test
  void anOpenPessimisticTransactionKeepsItsRow() {
    assumeDirectPath();
    faults.once(
        "write.afterPrimaryPrewrite",
        () -> tidb("BEGIN PESSIMISTIC", "INSERT INTO t VALUES (2, 9)"));
    assertFails(WriteConflictException.class, WRITE).contains("conflict", "Nothing was written");
    tidb("COMMIT");
    assertTable("t", "2|9");
  }

  @ParameterizedTest
  @ValueSource(strings = {"OPTIMISTIC", "PESSIMISTIC"})
  void aTransactionThatWantsALockedRowLosesToTheWrite(String mode) {
    assumeDirectPath();
    List<CompletableFuture<Void>> rival = new ArrayList<>();
    try (SqlSession other = new SqlSession(backend)) {
      faults.once(
          "write.beforePrimaryCommit",
          () -> {
            other.execute("USE " + db, "BEGIN " + mode);
            rival.add(
                CompletableFuture.runAsync(
                    () -> other.execute("INSERT INTO t VALUES (2, 9)", "COMMIT")));
          });
      sql(WRITE);
      assertFails(rival.get(0)::join).containsAnyOf("Duplicate entry", "Write conflict");
    }
    assertTable("t", "1|1", "2|2");
  }

  @Test
  void readersPushTheCommitWithoutWaitingOrSeeingIt() {
    assumeDirectPath();
    List<String> counts = new ArrayList<>();
    faults.always(
        "write.beforePrimaryCommit",
        () -> {
          if (counts.size() < 5) {
            counts.addAll(tidb.rows("SELECT count(*) FROM t"));
          }
        });
    sql(WRITE);
    assertThat(counts).hasSize(5).containsOnly("0");
    assertThat(faults.hits("write.beforeSchemaCheck")).isEqualTo(6);
    assertTable("t", "1|1", "2|2");
  }

  @Test
  void aTableStaysListedAndReadableWhileItIsAltered() {
    tidb("INSERT INTO t VALUES (1, 1)");
    CompletableFuture<Void> ddl =
        CompletableFuture.runAsync(
            () ->
                IntStream.range(0, 40)
                    .forEach(i -> tidb("ALTER TABLE t COMMENT 'number " + i + "'")));
    do {
      assertThat(rows("SHOW TABLES")).hasSize(1);
      assertThat(rows("SELECT * FROM t")).containsExactly("1|1");
    } while (!ddl.isDone());
    ddl.join();
  }

  @Test
  void moneyIsNeitherMadeNorLost() {
    tidb(
        "CREATE TABLE bank (" + Bank.COLUMNS + ")",
        "SPLIT TABLE bank BY (8), (16), (501)",
        "INSERT INTO bank VALUES "
            + IntStream.range(0, Bank.ACCOUNTS)
                .mapToObj(id -> "(" + id + ", " + Bank.OPENING_BALANCE + ")")
                .collect(joining(", ")));
    Bank bank = new Bank(spark, faults);
    bank.run(random -> transferAndAddUp(bank, random));
    bank.verify();
  }

  /** Takes two of TiDB's GC life times, so it runs only with {@code -Dgc.wait=true}. */
  @Test
  void gcComesUpToALongWriteAndNoFurther() {
    assumeTrue(Boolean.getBoolean("gc.wait"), "waits for TiDB's garbage collection");
    Instant began = Instant.now();
    faults.once(
        "write.beforeCommitTimestamp",
        () -> {
          Instant locked = Instant.now();
          // By then a round has run whose own wish was to go past the write.
          Instant due = locked.plus(Duration.ofMinutes(11));
          BreakableSuite.await(
              "GC has run",
              Duration.ofMinutes(40),
              () -> {
                assertThat(tidb.rows("SELECT count(*) FROM t")).containsExactly("0");
                return gcTime("tikv_gc_last_run_time").isAfter(due);
              });
          assertThat(gcTime("tikv_gc_safe_point")).isBetween(began.minusSeconds(60), locked);
        });
    sql(WRITE);
    assertTable("t", "1|1", "2|2");
  }

  private Instant gcTime(String name) {
    return tidb
        .rows("SELECT variable_value FROM mysql.tidb WHERE variable_name = '" + name + "'")
        .stream()
        .map(
            text ->
                OffsetDateTime.parse(text, DateTimeFormatter.ofPattern("yyyyMMdd-HH:mm:ss[.SSS] Z"))
                    .toInstant())
        .findFirst()
        .orElse(Instant.EPOCH);
  }

  private synchronized void transferAndAddUp(Bank bank, Random random) {
    Bank.Transfer transfer = Bank.Transfer.draw(random);
    String update = "UPDATE bank SET balance = balance + %d WHERE id = %d";
    try {
      tidb(
          random.nextBoolean() ? "BEGIN OPTIMISTIC" : "BEGIN PESSIMISTIC",
          update.formatted(-transfer.amount(), transfer.from()),
          update.formatted(transfer.amount(), transfer.to()),
          "COMMIT");
      bank.committedElsewhere(transfer);
    } catch (SqlSession.Failure e) {
      assertThat(e).hasMessageContaining("Write conflict");
      tidb("ROLLBACK");
    }
    for (String indexes : List.of("USE INDEX ()", "USE INDEX (balance)")) {
      assertThat(tidb.rows("SELECT sum(balance) FROM bank " + indexes))
          .containsExactly(String.valueOf(Bank.TOTAL));
      bank.count("snapshots added up by TiDB");
    }
  }
}
