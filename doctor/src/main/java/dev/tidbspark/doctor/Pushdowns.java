package dev.tidbspark.doctor;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.errors.ErrorCode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2ScanRelation;

/** Runs each {@link PushdownCase} on a table, and on the same rows held by Spark. */
final class Pushdowns {
  private static final String TABLE = "pushdown";
  private static final int QUERIES_AT_ONCE = 4;

  private enum Outcome {
    AGREES,
    NOT_PUSHED,
    WRONG
  }

  private record Result(PushdownCase tried, Outcome outcome, String detail) {}

  private final Catalog catalog;
  private final SparkSession spark;
  private final Scratch scratch;
  private final Report report;
  private final String view = "doctor_" + UUID.randomUUID().toString().replace("-", "");
  private final Map<PushdownCase, List<String>> sparksAnswers = new ConcurrentHashMap<>();

  Pushdowns(Catalog catalog, Scratch scratch, Report report) {
    this.catalog = catalog;
    this.spark = catalog.spark();
    this.scratch = scratch;
    this.report = report;
  }

  void fillTable() {
    scratch.createTable(TABLE, PushdownCase.COLUMNS);
    String table = scratch.inSpark(TABLE);
    String[] names = spark.table(table).columns();
    String casts =
        Arrays.stream(spark.table(table).schema().fields())
            .map(
                field ->
                    "CAST(%1$s AS %2$s) AS %1$s".formatted(field.name(), field.dataType().sql()))
            .collect(Collectors.joining(", "));
    Dataset<Row> rows =
        spark.sql(
            "SELECT %s FROM VALUES %s AS given (%s)"
                .formatted(casts, PushdownCase.ROWS, String.join(", ", names)));
    spark.createDataFrame(rows.collectAsList(), rows.schema()).createOrReplaceTempView(view);
    spark.sql("INSERT INTO " + table + " SELECT * FROM " + view);
  }

  void checkTiFlash() {
    try (SqlPort port = scratch.port()) {
      port.execute(
          "give the scratch table a TiFlash replica",
          "ALTER TABLE " + scratch.inTiDB(TABLE) + " SET TIFLASH REPLICA 1");
    }
    // The step's time limit ends the wait, by an interrupt that the next look-up throws on.
    while (!scratch.load(TABLE).table().tiFlashAvailable()) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(250));
    }
    catalog.set(SettingKeys.ISOLATION_READ_ENGINES, "tiflash");
    check("TiFlash");
  }

  /**
   * @param engine the first word of a scan's description
   */
  void check(String engine) {
    boolean tiFlash = engine.equals("TiFlash");
    String check = "pushdown to " + engine;
    List<Result> results = runAll(PushdownCase.all(tiFlash), engine);
    Settings settings = catalog.settings();
    boolean restricted =
        !settings.get(SettingKeys.UNSUPPORTED_PUSHDOWN_EXPRS).isEmpty()
            || !settings.get(SettingKeys.ALLOW_AGG_PUSHDOWN);
    Set<String> agreeing = names(results, Outcome.AGREES);
    Set<String> kept = names(results, Outcome.NOT_PUSHED);
    Set<String> wrong = new LinkedHashSet<>();
    for (Result result : results) {
      if (result.outcome == Outcome.WRONG && wrong.add(result.tried.name())) {
        report.fail(check + " of " + result.tried.name(), result.detail, remedy(result, tiFlash));
      }
    }
    if (!kept.isEmpty() && restricted) {
      report.skip(
          check, "the plan.* settings keep the queries for these in Spark: " + Report.list(kept));
    } else if (!kept.isEmpty()) {
      report.fail(
          check,
          "these were not pushed down, and so not tried: " + Report.list(kept),
          "leave out any extension that changes Spark's optimizer; if"
              + " there is none, report this output to the connector's project");
    }
    agreeing.removeAll(wrong);
    agreeing.removeAll(kept);
    if (!agreeing.isEmpty()) {
      report.ok(
          check,
          "%d functions, aggregates and clauses give Spark's answers, in %d queries"
              .formatted(
                  agreeing.size(),
                  results.stream().filter(r -> agreeing.contains(r.tried.name())).count()));
    }
  }

  private String remedy(Result wrong, boolean tiFlash) {
    if (tiFlash) {
      return "leave tiflash out of " + SettingKeys.ISOLATION_READ_ENGINES;
    }
    return wrong.tried.wayOut().isEmpty()
        ? report.wayOut()
        : "keep it in Spark with " + wrong.tried.wayOut();
  }

  private static Set<String> names(List<Result> results, Outcome outcome) {
    return results.stream()
        .filter(result -> result.outcome == outcome)
        .map(result -> result.tried.name())
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  private List<Result> runAll(List<PushdownCase> cases, String engine) {
    // Its threads inherit this one's session and job group, and are daemons like it.
    ExecutorService threads = Executors.newFixedThreadPool(QUERIES_AT_ONCE, Thread::new);
    try {
      List<Future<Result>> running = new ArrayList<>();
      for (PushdownCase next : cases) {
        Callable<Result> query = () -> run(next, engine);
        running.add(threads.submit(query));
      }
      List<Result> results = new ArrayList<>();
      for (Future<Result> result : running) {
        results.add(result.get());
      }
      return results;
    } catch (ExecutionException e) {
      throw Failures.codeOf(e).exception(Report.describe(e), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException("Interrupted", e);
    } finally {
      threads.shutdownNow();
    }
  }

  private Result run(PushdownCase tried, String engine) {
    Dataset<Row> query = query(tried, scratch.inSpark(TABLE));
    if (!isPushed(query.queryExecution().optimizedPlan(), engine, tried)) {
      return new Result(tried, Outcome.NOT_PUSHED, "");
    }
    List<String> wanted = sparksAnswers.get(tried);
    if (wanted == null) {
      wanted = answer(query(tried, view));
      sparksAnswers.put(tried, wanted);
    }
    String shown = tried.query().replace(PushdownCase.TABLE, "t");
    try {
      List<String> found = answer(query);
      return found.equals(wanted)
          ? new Result(tried, Outcome.AGREES, "")
          : new Result(
              tried, Outcome.WRONG, "%s gave %s, and in Spark %s".formatted(shown, found, wanted));
    } catch (Exception e) {
      // Not only unchecked ones: Spark throws its checked exception from a failed job unannounced.
      if (Failures.codeOf(e) == ErrorCode.UNREACHABLE) {
        throw e;
      }
      return new Result(tried, Outcome.WRONG, shown + " failed: " + Report.describe(e));
    }
  }

  private Dataset<Row> query(PushdownCase tried, String table) {
    return spark.sql(tried.query().replace(PushdownCase.TABLE, table));
  }

  /** A filter that is left in Spark would hide the rows that the store let through wrongly. */
  private static boolean isPushed(LogicalPlan plan, String engine, PushdownCase tried) {
    return !plan.exists(node -> node instanceof Filter)
        && plan.exists(
            node -> {
              if (!(node instanceof DataSourceV2ScanRelation relation)) {
                return false;
              }
              String scan = relation.scan().description();
              if (engine.equals(ServerReport.TIDB)) {
                return scan.startsWith(engine) && scan.contains(tried.sqlClause());
              }
              int pushed = scan.indexOf("Pushed");
              return scan.startsWith(engine)
                  && pushed >= 0
                  && scan.toLowerCase(Locale.ROOT)
                          .indexOf(tried.planText().toLowerCase(Locale.ROOT), pushed)
                      >= 0;
            });
  }

  private static List<String> answer(Dataset<Row> query) {
    return query.collectAsList().stream().map(Row::toString).sorted().toList();
  }
}
