package dev.tidbspark.bench;

import dev.tidbspark.tpch.Target;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * An application's reads and writes of single rows, by turns, on a fixed timetable. Each is timed
 * from when it was due, so a stall counts against every statement that it holds up.
 */
final class PointTraffic implements AutoCloseable {
  /** So many that a run changes too few of them for TiDB to analyze the table again. */
  static final int ROWS = 100_000;

  static final int CONNECTIONS = 32;
  private static final int ROWS_PER_INSERT = 2000;
  private static final String DATABASE = "tidb_spark_bench_points";
  private static final String TABLE = DATABASE + ".points";

  record Sample(boolean isWrite, Instant due, long nanos) {}

  private final Target target;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<?>> clients = new ArrayList<>();
  private final Queue<Sample> samples = new ConcurrentLinkedQueue<>();
  private final AtomicLong nextTurn = new AtomicLong();
  private volatile long lastDueNanos = Long.MAX_VALUE;
  private long startNanos;
  private Instant start = Instant.EPOCH;

  PointTraffic(Target target) {
    this.target = target;
  }

  void start(int perSecond) throws SQLException {
    createTable();
    startNanos = System.nanoTime();
    start = Instant.now();
    for (int i = 0; i < CONNECTIONS; i++) {
      clients.add(
          threads.submit(
              () -> {
                takeTurns(500_000_000L / perSecond);
                return null;
              }));
    }
  }

  /** Waits for every statement that is due by now. It fails if any statement has. */
  List<Sample> finish() throws ExecutionException, InterruptedException {
    lastDueNanos = elapsedNanos();
    for (Future<?> client : clients) {
      client.get();
    }
    return List.copyOf(samples);
  }

  @Override
  public void close() throws SQLException {
    lastDueNanos = -1;
    threads.shutdown();
    try (Connection connection = target.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("DROP DATABASE IF EXISTS " + DATABASE);
    }
  }

  private void createTable() throws SQLException {
    try (Connection connection = target.connect();
        Statement statement = connection.createStatement()) {
      statement.execute("DROP DATABASE IF EXISTS " + DATABASE);
      statement.execute("CREATE DATABASE " + DATABASE);
      statement.execute("CREATE TABLE " + TABLE + " (id INT PRIMARY KEY, n BIGINT, pad CHAR(100))");
      for (int first = 0; first < ROWS; first += ROWS_PER_INSERT) {
        statement.execute(
            IntStream.range(first, first + ROWS_PER_INSERT)
                .mapToObj(id -> "(" + id + ", 0, repeat('x', 100))")
                .collect(Collectors.joining(",", "INSERT INTO " + TABLE + " VALUES ", "")));
      }
      statement.execute("ANALYZE TABLE " + TABLE);
    }
  }

  private void takeTurns(long nanosApart) throws SQLException {
    // Or the driver would ask the server before each write whether the session is read-only.
    try (Connection connection = target.connect("?useLocalSessionState=true");
        PreparedStatement read =
            connection.prepareStatement("SELECT n, pad FROM " + TABLE + " WHERE id = ?");
        PreparedStatement write =
            connection.prepareStatement("UPDATE " + TABLE + " SET n = n + 1 WHERE id = ?")) {
      for (long turn; (turn = nextTurn.getAndIncrement()) * nanosApart <= lastDueNanos; ) {
        long due = turn * nanosApart;
        while (elapsedNanos() < due) {
          LockSupport.parkNanos(due - elapsedNanos());
        }
        boolean isWrite = turn % 2 == 1;
        runOnOneRow(isWrite ? write : read);
        samples.add(new Sample(isWrite, start.plusNanos(due), elapsedNanos() - due));
      }
    }
  }

  private static void runOnOneRow(PreparedStatement statement) throws SQLException {
    int id = ThreadLocalRandom.current().nextInt(ROWS);
    statement.setInt(1, id);
    boolean found;
    if (statement.execute()) {
      try (ResultSet row = statement.getResultSet()) {
        found = row.next();
      }
    } else {
      found = statement.getUpdateCount() == 1;
    }
    if (!found) {
      throw new IllegalStateException(TABLE + " has lost its row " + id);
    }
  }

  private long elapsedNanos() {
    return System.nanoTime() - startNanos;
  }
}
