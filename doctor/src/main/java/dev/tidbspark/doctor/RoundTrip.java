package dev.tidbspark.doctor;

import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StructField;

/** Writes every type through Spark, and has both Spark and TiDB say what is there. */
final class RoundTrip {
  private static final String TABLE = "types";

  /** One for each of a sample's values, and the last all NULL. */
  private static final int ROWS = 3;

  private final SparkSession spark;
  private final Scratch scratch;
  private final Report report;
  private final List<TypeSample> samples;

  RoundTrip(Catalog catalog, Scratch scratch, Report report) {
    this.spark = catalog.spark();
    this.scratch = scratch;
    this.report = report;
    try (SqlPort port = scratch.port()) {
      this.samples = TypeSample.all(ServerReport.release(port));
    }
  }

  void check() {
    scratch.createTable(TABLE, definitions());
    String table = scratch.inSpark(TABLE);
    // The first field is the id.
    List<StructField> fields =
        List.of(spark.table(table).schema().fields()).subList(1, samples.size() + 1);
    String rows = rows(fields);
    spark.sql("INSERT INTO " + table + " " + rows);
    compareInSpark(spark.sql(rows).collectAsList(), spark.table(table).collectAsList());
    try (SqlPort port = scratch.port()) {
      compareInTiDB(port, fields);
      checkIndexes(port);
    }
  }

  private static String column(int sample) {
    return "c" + sample;
  }

  private String definitions() {
    StringJoiner columns = new StringJoiner(", ").add("id INT PRIMARY KEY");
    StringBuilder indexes = new StringBuilder();
    for (int i = 0; i < samples.size(); i++) {
      columns.add(column(i) + " " + samples.get(i).type() + " NULL");
      String part = samples.get(i).indexPart(column(i));
      if (!part.isEmpty()) {
        indexes.append(i % 2 == 0 ? ", KEY (" : ", UNIQUE KEY (").append(part).append(')');
      }
    }
    return columns + indexes.toString();
  }

  private String rows(List<StructField> fields) {
    StringJoiner rows = new StringJoiner(" UNION ALL ");
    for (int row = 0; row < ROWS; row++) {
      StringJoiner values = new StringJoiner(", ", "SELECT ", "").add(String.valueOf(row));
      for (int i = 0; i < samples.size(); i++) {
        TypeSample sample = samples.get(i);
        values.add(
            row < sample.values().size()
                ? sample.inSpark(sample.values().get(row), fields.get(i).dataType())
                : "NULL");
      }
      rows.add(values.toString());
    }
    return rows.toString();
  }

  private void compareInSpark(List<Row> written, List<Row> read) {
    String check = "types in Spark";
    if (read.size() != ROWS) {
      report.fail(check, ROWS + " rows were written and " + read.size() + " read", report.wayOut());
      return;
    }
    Set<String> wrong = new LinkedHashSet<>();
    for (Row row : written) {
      List<Row> same = read.stream().filter(other -> other.get(0).equals(row.get(0))).toList();
      for (int i = 0; i < samples.size(); i++) {
        if (same.size() != 1 || !Objects.deepEquals(row.get(i + 1), same.get(0).get(i + 1))) {
          wrong.add(samples.get(i).type());
        }
      }
    }
    conclude(check, "Spark", wrong);
  }

  private void compareInTiDB(SqlPort port, List<StructField> fields) {
    String check = "types in TiDB";
    Set<String> wrong = new LinkedHashSet<>();
    for (int row = 0; row < ROWS; row++) {
      StringJoiner verdicts = new StringJoiner(", ");
      for (int i = 0; i < samples.size(); i++) {
        TypeSample sample = samples.get(i);
        String holds =
            row < sample.values().size()
                ? sample.holdsInTiDB(column(i), sample.values().get(row), fields.get(i).dataType())
                : column(i) + " IS NULL";
        verdicts.add("IF(%s, NULL, %s)".formatted(holds, SqlText.string(sample.type())));
      }
      List<String> answer =
          port.column(
              "read the rows in TiDB",
              "SELECT CONCAT_WS(';', %s) FROM %s WHERE id = %s"
                  .formatted(verdicts, scratch.inTiDB(TABLE), row));
      if (answer.isEmpty()) {
        report.fail(check, "TiDB does not see a row that was written", report.wayOut());
        return;
      } else if (!answer.get(0).isEmpty()) {
        wrong.addAll(List.of(answer.get(0).split(";", -1)));
      }
    }
    conclude(check, "TiDB", wrong);
  }

  private void conclude(String check, String reader, Set<String> wrong) {
    if (wrong.isEmpty()) {
      report.ok(
          check, reader + " reads what was written, in " + Report.counted(samples.size(), "type"));
    } else {
      report.fail(
          check,
          reader + " reads other values than were written in " + String.join(", ", wrong),
          "for tables with these types, " + report.wayOut());
    }
  }

  private void checkIndexes(SqlPort port) {
    String check = "ADMIN CHECK TABLE";
    try {
      port.withoutTimeout().execute("confirm the indexes", check + " " + scratch.inTiDB(TABLE));
      report.ok(check, "TiDB finds that the rows and their index entries agree");
    } catch (TiDBException e) {
      if (e.code() == ErrorCode.ACCESS_DENIED) {
        report.skip(check, "it needs the SUPER privilege");
      } else if (e.code() == ErrorCode.UNREACHABLE) {
        report.fail(check, e);
      } else {
        report.fail(check, e.detail(), "do not write by this transport; " + report.wayOut());
      }
    }
  }
}
