package dev.tidbspark.it.programs;

import java.time.OffsetDateTime;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/** A Spark session whose current database holds one copy of a program's tables. */
abstract class Side {
  /** How a statement ended. Only a query has an answer. */
  record Outcome(Optional<List<List<Object>>> answer, Optional<Throwable> failure) {}

  private final SparkSession spark;
  private final String database;
  private final Map<String, Dataset<Row>> kept = new HashMap<>();
  private Optional<List<List<Object>>> answer = Optional.empty();

  Side(SparkSession spark, String database) {
    this.spark = spark;
    this.database = database;
    // Spark describes every plan for its listeners, and this is the cheapest form.
    spark.conf().set("spark.sql.ui.explainMode", "simple");
  }

  /** Reads a table by {@code format(..)}. */
  abstract Dataset<Row> load(String table);

  /** Writes to a table by {@code format(..)}. */
  abstract void save(DataFrameWriter<Row> writer, String table);

  /** Makes a view that will always give the table's present rows. */
  abstract void freeze(String table, String view, boolean byTime);

  abstract List<List<Object>> rows(String table);

  /** For a few rows, compiling code and planning each stage again cost more than they save. */
  final void interpretPlans() {
    spark.conf().set("spark.sql.codegen.wholeStage", false);
    spark.conf().set("spark.sql.codegen.factoryMode", "NO_CODEGEN");
    spark.conf().set("spark.sql.adaptive.enabled", false);
  }

  final SparkSession spark() {
    SparkSession.setActiveSession(spark);
    return spark;
  }

  final String database() {
    return database;
  }

  final Outcome run(Statement.Action action) {
    answer = Optional.empty();
    SparkSession.setActiveSession(spark);
    try {
      action.run(this);
      return new Outcome(answer, Optional.empty());
    } catch (Exception | AssertionError e) {
      return new Outcome(Optional.empty(), Optional.of(e));
    }
  }

  final void show(Dataset<Row> query) {
    answer = Optional.of(collect(query));
  }

  final void keep(String name, Dataset<Row> frame) {
    kept.put(name, frame);
    frame.createOrReplaceTempView(name);
  }

  final Dataset<Row> kept(String name) {
    return kept.get(name);
  }

  static List<List<Object>> collect(Dataset<Row> query) {
    return sorted(query.collectAsList().stream().map(row -> values(row.size(), row::get)));
  }

  static List<List<Object>> sorted(Stream<List<Object>> rows) {
    return rows.sorted(Comparator.comparing(Side::sortKey)).toList();
  }

  /** Tells NULL from the string "null", and the string "a, b" from two strings. */
  private static String sortKey(List<Object> row) {
    return row + " " + row.hashCode();
  }

  static List<Object> values(int size, IntFunction<Object> column) {
    return IntStream.range(0, size).mapToObj(column).map(Side::comparable).toList();
  }

  private static Object comparable(Object value) {
    if (value instanceof java.sql.Date date) {
      return date.toLocalDate();
    } else if (value instanceof java.sql.Timestamp timestamp) {
      return timestamp.toInstant();
    }
    return value instanceof OffsetDateTime time ? time.toInstant() : value;
  }
}
