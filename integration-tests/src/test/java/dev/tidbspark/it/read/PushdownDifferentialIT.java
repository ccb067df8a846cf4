package dev.tidbspark.it.read;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.read.AwkwardTable.Shape;
import dev.tidbspark.it.read.RandomQueries.Kind;
import dev.tidbspark.it.read.RandomQueries.Query;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Pattern;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.execution.datasources.v2.BatchScanExec;
import org.junit.jupiter.api.Test;

/**
 * Random queries must give, on a TiDB table, the answer that Spark gives on the same rows held in
 * memory. {@code -Ddifferential.queries=20000} makes a long run, {@code -Ddifferential.seed}
 * another.
 */
class PushdownDifferentialIT extends ConnectorSuite {
  private static final int QUERIES = Integer.getInteger("differential.queries", 160);
  private static final long SEED = Long.getLong("differential.seed", 1);
  private static final int THREADS = 3;
  private static final String ANSI = "spark.sql.ansi.enabled";
  private static final String HELD = "held";
  private static final String HELD_IN_ONE_TASK = "held_in_one_task";
  private static final int MOST_FAILURES = Math.max(20, QUERIES / 40);
  private static final Pattern FEATURE =
      Pattern.compile(
          "Pushed(Filters|Aggregates|TopN|Limit)|KeyOrder|RangeScan|PointGet|BatchGet|IndexScan"
              + "|IndexLookup|Partitions: \\[[pn]| WHERE|GROUP BY|ORDER BY| BETWEEN");
  private static final Pattern PUSHED = Pattern.compile("Pushed| WHERE |GROUP BY| LIMIT ");
  private static final Pattern OVERFLOW =
      Pattern.compile("(?i)overflow|OUT_OF_RANGE|DIVIDE_BY_ZERO|CAST_INVALID");

  private static final Pattern NEGATIVE_ZERO = Pattern.compile("-0\\.0(?![^|])");

  private final Map<String, Integer> tally = new ConcurrentSkipListMap<>();
  private final List<String> failures = new CopyOnWriteArrayList<>();

  private record Outcome(List<String> rows, String plan, Exception error) {}

  @Test
  void pushdownNeverChangesAnAnswer() throws Exception {
    useExtension();
    // Compiling code for each of these tiny queries would take most of the time.
    spark.conf().set("spark.sql.codegen.wholeStage", false);
    spark.conf().set("spark.sql.codegen.factoryMode", "NO_CODEGEN");
    spark.conf().set("spark.sql.adaptive.enabled", false);
    spark.conf().set("spark.sql.shuffle.partitions", 1);
    spark.conf().set("spark.sql.leafNodeDefaultParallelism", 1);
    spark.conf().set("spark.sql.ui.explainMode", "simple");
    createTables();

    run("default", QUERIES / 2, false);
    spark.conf().set("spark.sql.session.timeZone", "America/Los_Angeles");
    set("type_mapping", "tispark");
    run("tispark", QUERIES / 4, true);
    set("type_mapping", "exact");
    set("zeroDateTimeBehavior", "convertToNull");
    if (backend.real()) {
      tidb("SET sql_mode = 'ALLOW_INVALID_DATES'");
      for (Shape shape : AwkwardTable.SHAPES) {
        tidb("DELETE FROM " + shape.name());
        insert(shape.name(), AwkwardTable.values(true, true));
      }
    }
    run("zero dates", QUERIES - QUERIES / 2 - QUERIES / 4, false);

    System.out.println("Differential run with seed " + SEED + ": " + tally);
    assertThat(failures).isEmpty();
    assertThat(tally.get("anything pushed")).isGreaterThan(QUERIES / 2);
    if (BY_SQL) {
      assertThat(tally).containsKeys(" WHERE", "GROUP BY", "ORDER BY", " BETWEEN");
    } else {
      assertThat(tally).containsKeys("PushedAggregates", "PushedTopN", "IndexLookup", "RangeScan");
    }
  }

  private void createTables() {
    String first = AwkwardTable.SHAPES.get(0).name();
    for (Shape shape : AwkwardTable.SHAPES) {
      tidb(AwkwardTable.create(shape, backend));
      if (backend.real() || shape.name().equals(first)) {
        insert(shape.name(), AwkwardTable.values(backend.real(), false));
      } else {
        sql("INSERT INTO " + shape.name() + " SELECT * FROM " + first);
      }
    }
    if (backend.real()) {
      tidb(
          "SPLIT TABLE indexed BY (17), (100)",
          "SPLIT TABLE indexed INDEX i BY (0), (3)",
          "SPLIT TABLE text_key BY ('a', 0, 50), ('b', 0, 0)");
    }
  }

  private void run(String phase, int count, boolean timesAreLongs) throws Exception {
    Dataset<Row> whole = sql("SELECT * FROM plain");
    Dataset<Row> held = spark.createDataFrame(whole.collectAsList(), whole.schema());
    held.createOrReplaceTempView(HELD);
    held.coalesce(1).createOrReplaceTempView(HELD_IN_ONE_TASK);
    for (Shape shape : AwkwardTable.SHAPES) {
      spark.table(CATALOG + "." + db + "." + shape.name()).createOrReplaceTempView(view(shape));
    }
    SparkSession lenient = session(false);
    SparkSession ansi = session(true);
    List<Callable<Object>> checks = new ArrayList<>();
    SplittableRandom seeds = new SplittableRandom(SEED * 31 + phase.hashCode());
    for (int i = 0; i < count; i++) {
      Random random = new Random(seeds.nextLong());
      SparkSession session = random.nextBoolean() ? ansi : lenient;
      checks.add(Executors.callable(() -> check(phase, session, random, timesAreLongs)));
    }
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      for (Future<Object> check : threads.invokeAll(checks)) {
        check.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private SparkSession session(boolean ansi) {
    SparkSession session = spark.cloneSession();
    session.conf().set(ANSI, ansi);
    return session;
  }

  private static String view(Shape shape) {
    return "tidb_" + shape.name();
  }

  private void check(String phase, SparkSession session, Random random, boolean timesAreLongs) {
    if (failures.size() >= MOST_FAILURES) {
      return;
    }
    SparkSession.setActiveSession(session);
    // The table with every index gets a quarter of the queries.
    int shapes = AwkwardTable.SHAPES.size();
    Shape shape = AwkwardTable.SHAPES.get(random.nextInt(5) == 0 ? 1 : random.nextInt(shapes));
    RandomQueries queries = new RandomQueries(random, shape, timesAreLongs);
    Query query;
    Outcome expected;
    do {
      query = queries.next();
      expected = answer(session, query, query.kind() == Kind.AGGREGATE ? HELD_IN_ONE_TASK : HELD);
    } while (expected.plan == null); // Spark refuses some queries whatever the rows.
    Outcome actual = answer(session, query, view(shape));
    boolean ansi = Boolean.parseBoolean(session.conf().get(ANSI));
    String problem = compare(query, ansi, expected, actual);
    if (problem != null) {
      String sql = query.sql().replace(RandomQueries.TABLE, shape.name());
      String failure =
          "%s, ANSI %s: %s%n  %s%n  %s".formatted(phase, ansi, sql, problem, actual.plan);
      System.out.println("Mismatch in " + failure);
      failures.add(failure);
    }
    count(query, actual);
  }

  /**
   * Spark does not say in which order it evaluates a query's parts, nor on which rows. So in ANSI
   * mode only a query that tests every row must fail on both tables if it fails on one.
   */
  private String compare(Query query, boolean ansi, Outcome expected, Outcome actual) {
    if (expected.error == null && actual.error == null) {
      return expected.rows.equals(actual.rows) ? null : difference(expected.rows, actual.rows);
    }
    Exception error = actual.error != null ? actual.error : expected.error;
    boolean both = expected.error != null && actual.error != null;
    tally.merge(both ? "failed on both" : "overflowed on one", 1, Integer::sum);
    boolean overflow = ansi && OVERFLOW.matcher(String.valueOf(error.getMessage())).find();
    // Spark drops a scan whose filter it can prove false, but tries that filter on rows in memory.
    boolean scanned = !"".equals(actual.plan);
    return overflow && (both || !query.testsEveryRow() || !scanned)
        ? null
        : "Spark: %.300s%n  TiDB: %.600s".formatted(expected.error, actual.error);
  }

  private static String difference(List<String> expected, List<String> actual) {
    List<String> missing = new ArrayList<>(expected);
    actual.forEach(missing::remove);
    List<String> extra = new ArrayList<>(actual);
    expected.forEach(extra::remove);
    return "missing %.300s, extra %.300s".formatted(missing, extra);
  }

  private static Outcome answer(SparkSession session, Query query, String table) {
    String plan = null;
    try {
      Dataset<Row> result = session.sql(query.sql().replace(RandomQueries.TABLE, table));
      plan = "";
      if (result.queryExecution().sparkPlan().collectLeaves().head()
          instanceof BatchScanExec scan) {
        plan = scan.scan().description();
      }
      // The two zeros are equal to Spark, so which one a sort or a MIN keeps is left to chance.
      List<String> rows =
          Rows.of(result).stream()
              .map(row -> NEGATIVE_ZERO.matcher(row).replaceAll("0.0"))
              .toList();
      return new Outcome(
          query.kind() == Kind.TOP_N ? rows : rows.stream().sorted().toList(), plan, null);
    } catch (Exception e) {
      return new Outcome(null, plan, e);
    }
  }

  private void count(Query query, Outcome actual) {
    String plan = String.valueOf(actual.plan);
    FEATURE
        .matcher(plan)
        .results()
        .map(feature -> feature.group().replaceAll(": .*", " pruned"))
        .forEach(name -> tally.merge(name, 1, Integer::sum));
    tally.merge("anything pushed", PUSHED.matcher(plan).find() ? 1 : 0, Integer::sum);
    tally.merge("kind " + query.kind(), 1, Integer::sum);
    if (tally.merge("queries", 1, Integer::sum) % 1000 == 0) {
      System.out.println("So far: " + tally);
    }
  }
}
