package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.OutcomeUnknownException;
import dev.tidbspark.it.harness.Faults;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * Moves money between accounts from several threads while others add it up. Every write also leaves
 * a receipt, a row of its own, so that afterwards the table itself says which happened. The seed
 * fixes the writes and the faults, though not how threads interleave.
 */
final class Bank {
  static final String COLUMNS = "id BIGINT PRIMARY KEY, balance BIGINT NOT NULL, KEY (balance)";
  static final int ACCOUNTS = 24;
  static final long OPENING_BALANCE = 1000;
  static final long TOTAL = ACCOUNTS * OPENING_BALANCE;

  static final int WRITES = Integer.getInteger("bank.writes", 12);
  private static final long SEED = Long.getLong("bank.seed", 1);
  private static final int WRITERS = 3;
  private static final long FIRST_RECEIPT = 1000;

  /** The upserts' two rows, which always cancel out. */
  private static final long CREDIT = 500;

  private static final long DEBIT = 501;

  /** A large write credits this many rows, with negative ids, and debits the one below them. */
  static final int LARGE_WRITE_ROWS = 600;

  private static final int WRITES_PER_LARGE_ONE = 8;
  private static final List<String> FAULT_POINTS =
      List.of(
          "afterPrimaryPrewrite",
          "beforeDeletes",
          "beforeCommitTimestamp",
          "beforePrimaryCommit",
          "afterPrimaryCommit",
          "task.beforeClaim",
          "task.beforePrewrite",
          "task.afterPrewrite",
          "task.beforeDelete");

  private static final List<String> REFUSALS = List.of("drawn fault", "conflict", "rolled back");

  private enum Outcome {
    ACKNOWLEDGED,
    REFUSED,
    UNKNOWN
  }

  record Transfer(long from, long to, long amount) {
    static Transfer draw(Random random) {
      int from = random.nextInt(ACCOUNTS);
      return new Transfer(
          from, (from + 1 + random.nextInt(ACCOUNTS - 1)) % ACCOUNTS, 1 + random.nextInt(100));
    }
  }

  private final SparkSession spark;
  private final Set<String> armed = ConcurrentHashMap.newKeySet();
  private final Map<Long, Outcome> outcomes = new ConcurrentHashMap<>();
  private final Map<Long, Transfer> transfers = new ConcurrentHashMap<>();
  private final Map<String, AtomicInteger> counts = new ConcurrentHashMap<>();
  private final Semaphore auditDue = new Semaphore(0);
  private final AtomicInteger nextWrite = new AtomicInteger();
  private final Map<Long, Long> movedByOthers = new ConcurrentHashMap<>();
  private boolean makesLargeWrites;

  Bank(SparkSession spark, Faults faults) {
    this.spark = spark;
    // Audits start when there are locks to meet.
    faults.always("write.task.afterPrewrite", auditDue::release);
    for (String point : FAULT_POINTS) {
      faults.always(
          "write." + point,
          () -> {
            if (armed.remove(point)) {
              count("faults in the connector");
              throw new IllegalStateException("drawn fault");
            }
          });
    }
  }

  /** Makes some writes so large that their locks in a region take several steps to settle. */
  Bank withLargeWrites() {
    makesLargeWrites = true;
    return this;
  }

  /** The disturbance runs before each write, on its thread. */
  void run(Consumer<Random> disturbance) {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      CompletableFuture<Void> writers =
          CompletableFuture.allOf(
              IntStream.range(0, WRITERS)
                  .mapToObj(unused -> start(threads, () -> write(disturbance)))
                  .toArray(CompletableFuture<?>[]::new));
      CompletableFuture.allOf(writers, start(threads, () -> audit(writers))).join();
    } finally {
      threads.shutdownNow();
    }
    armed.clear();
  }

  /** Takes note of a transfer that has committed outside the connector. */
  void committedElsewhere(Transfer transfer) {
    apply(transfer, movedByOthers);
    count("transfers by others");
  }

  void count(String what) {
    counts.computeIfAbsent(what, unused -> new AtomicInteger()).incrementAndGet();
  }

  /** Every acknowledged write is there, no refused one is, and they explain every balance. */
  void verify() {
    Map<Long, Long> stored = new TreeMap<>();
    spark
        .sql("SELECT id, balance FROM bank")
        .collectAsList()
        .forEach(row -> stored.put(row.getLong(0), row.getLong(1)));
    Map<Long, Long> moved = new TreeMap<>(movedByOthers);
    outcomes.forEach(
        (receipt, outcome) -> {
          boolean happened = stored.containsKey(receipt);
          if (outcome != Outcome.UNKNOWN) {
            assertThat(happened)
                .as("whether %s write %d is there", outcome, receipt)
                .isEqualTo(outcome == Outcome.ACKNOWLEDGED);
          }
          if (happened && transfers.containsKey(receipt)) {
            apply(transfers.get(receipt), moved);
          }
        });
    for (long account = 0; account < ACCOUNTS; account++) {
      assertThat(stored.get(account))
          .as("account %d", account)
          .isEqualTo(OPENING_BALANCE + moved.getOrDefault(account, 0L));
    }
    assertThat(stored.values().stream().mapToLong(Long::longValue).sum()).isEqualTo(TOTAL);
    assertThat(outcomes).hasSize(WRITES).containsValue(Outcome.ACKNOWLEDGED);
    System.out.printf("Bank run of %d writes, seed %d: %s%n", WRITES, SEED, new TreeMap<>(counts));
  }

  private void write(Consumer<Random> disturbance) {
    for (int number; (number = nextWrite.getAndIncrement()) < WRITES; ) {
      Random random = new Random(new SplittableRandom(SEED * 1_000_003 + number).nextLong());
      long receipt = FIRST_RECEIPT + 2L * number;
      boolean large = makesLargeWrites && number % WRITES_PER_LARGE_ONE == 1;
      Runnable write = large ? drawLarge(random, receipt) : draw(random, receipt);
      if (random.nextInt(4) == 0) {
        armed.add(FAULT_POINTS.get(random.nextInt(FAULT_POINTS.size())));
      }
      disturbance.accept(random);
      Outcome outcome = Outcome.ACKNOWLEDGED;
      try {
        write.run();
      } catch (Exception e) {
        outcome = outcomeOf(e);
      }
      outcomes.put(receipt, outcome);
      count("writes " + outcome);
      if (large) {
        count("of those, large writes " + outcome);
      }
    }
  }

  private Runnable draw(Random random, long receipt) {
    Transfer transfer = Transfer.draw(random);
    long amount = transfer.amount();
    return switch (random.nextInt(4)) {
      case 0 ->
          () ->
              spark.sql(
                  "INSERT INTO bank VALUES (%d, %d), (%d, %d)"
                      .formatted(receipt, amount, receipt + 1, -amount));
      case 1 ->
          () ->
              upsert(
                  "VALUES (%dL, %dL), (%dL, %dL), (%dL, 0L) AS v(id, balance)"
                      .formatted(CREDIT, amount, DEBIT, -amount, receipt));
      default -> {
        transfers.put(receipt, transfer);
        yield () ->
            spark.sql(
                """
                MERGE INTO bank USING (SELECT * FROM VALUES (%dL, %dL), (%dL, %dL), (%dL, 0L) AS v(id, amount)) m
                ON bank.id = m.id
                WHEN MATCHED THEN UPDATE SET balance = balance + m.amount
                WHEN NOT MATCHED THEN INSERT (id, balance) VALUES (m.id, m.amount)
                """
                    .formatted(transfer.from(), -amount, transfer.to(), amount, receipt));
      }
    };
  }

  /** Any part of it without the rest changes the total. */
  private Runnable drawLarge(Random random, long receipt) {
    long amount = 1L + random.nextInt(100);
    return () ->
        upsert(
            "(SELECT id, %dL AS balance FROM range(%d, 0, 1, 1) UNION ALL VALUES (%dL, %dL), (%dL, 0L))"
                .formatted(
                    amount,
                    -LARGE_WRITE_ROWS,
                    -LARGE_WRITE_ROWS - 1,
                    -amount * LARGE_WRITE_ROWS,
                    receipt));
  }

  private void upsert(String values) {
    spark
        .sql("SELECT * FROM " + values)
        .write()
        .option("replace", true)
        .mode("append")
        .insertInto("bank");
  }

  /** A failure must say what became of the write. */
  private Outcome outcomeOf(Exception failure) {
    String message = String.valueOf(failure.getMessage());
    if (failure instanceof OutcomeUnknownException) {
      return Outcome.UNKNOWN;
    }
    // Any other cause is a fault that the connector should have ridden out.
    assertThat(message)
        .as("the error of a failed write: %s", failure)
        .contains("Nothing was written")
        .containsAnyOf(REFUSALS.toArray(String[]::new));
    count("refusals: " + REFUSALS.stream().filter(message::contains).findFirst().orElseThrow());
    return Outcome.REFUSED;
  }

  private void audit(CompletableFuture<Void> writers) {
    var unused = writers.whenComplete((result, failure) -> auditDue.release());
    for (int round = 0; !writers.isDone(); round++) {
      auditDue.acquireUninterruptibly();
      auditDue.drainPermits();
      // The second form can be answered from the index alone.
      String query =
          round % 2 == 0
              ? "SELECT id, balance FROM bank"
              : "SELECT id, balance FROM bank WHERE balance > -1000000";
      List<Row> rows = spark.sql(query).collectAsList();
      assertThat(rows.stream().mapToLong(row -> row.getLong(1)).sum())
          .as("%s gave %s", query, rows)
          .isEqualTo(TOTAL);
      count("snapshots added up by Spark");
    }
  }

  private CompletableFuture<Void> start(ExecutorService threads, Runnable work) {
    return CompletableFuture.runAsync(
        () -> {
          SparkSession.setActiveSession(spark);
          try {
            work.run();
          } finally {
            // The first thread to fail ends the run.
            nextWrite.set(WRITES);
          }
        },
        threads);
  }

  private static void apply(Transfer transfer, Map<Long, Long> moved) {
    moved.merge(transfer.from(), -transfer.amount(), Long::sum);
    moved.merge(transfer.to(), transfer.amount(), Long::sum);
  }
}
