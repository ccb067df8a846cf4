package dev.tidbspark.sql.write;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.errors.UnsupportedException;
import java.math.BigInteger;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Adds a write's new rows to the table. It takes one statement, at whose end TiDB checks foreign
 * keys, so rows that refer to each other may come in any order.
 */
final class NewRows {
  private static final Pattern IDS_RUN_OUT =
      Pattern.compile("constant \\d+ overflows|Failed to read auto-");

  private final Plan plan;
  private final List<Delivery> deliveries;
  private final boolean replaces;
  private final List<ColumnInfo> columns;
  private final StagingTable staging;
  private final long count;
  private boolean staged;

  NewRows(Plan plan, List<Delivery> deliveries, boolean replaces) {
    this.plan = plan;
    this.deliveries = deliveries;
    this.replaces = replaces;
    columns = plan.insertedColumns();
    staging = new StagingTable(plan);
    count = deliveries.stream().mapToLong(Delivery::inserts).sum();
  }

  /** Before the transaction. If any rows are staged, those that the driver was handed join them. */
  void prepare(StagingLease lease) {
    boolean refusesRepeats = replaces && count > 1 && !plan.settings().get(Keys.DEDUPLICATE);
    staged = refusesRepeats || deliveries.stream().anyMatch(delivery -> delivery.stagedRows() > 0);
    if (!staged) {
      return;
    }
    lease.create();
    try (Session session = Session.forStaging(plan, 0)) {
      for (Delivery delivery : deliveries) {
        if (!delivery.rows().isEmpty()) {
          staging.addRows(session, delivery.attempt(), 0, delivery.rows());
        }
      }
    }
    if (refusesRepeats) {
      refuseRepeats();
    }
  }

  /** Only TiDB knows all that makes two keys equal, so it inserts the rows into an empty twin. */
  private void refuseRepeats() {
    String twin =
        SqlText.name(
            Plan.stagingDatabase(plan.target()),
            StagingTable.PREFIX + plan.id() + StagingTables.TWIN);
    // The twin's own ids start at 1, so it must have seen the explicit ones before it makes any.
    int id = plan.idColumn() == null ? -1 : columns.indexOf(plan.idColumn());
    String insert =
        "INSERT INTO " + twin + fromStaging() + (id < 0 ? "" : " ORDER BY c" + id + " IS NULL");
    String purpose = "look for repeated keys";
    try (Session session = Session.forTarget(plan, /* findsRows= */ false)) {
      session.update(purpose, "CREATE TABLE IF NOT EXISTS " + twin + " LIKE " + plan.name());
      session.retrying(
          port -> {
            port.execute(purpose, "SET tidb_constraint_check_in_place = 1");
            port.execute(purpose, "BEGIN OPTIMISTIC");
            return port.update(purpose, insert);
          });
    } catch (DuplicateKeyException e) {
      throw new DuplicateKeyException(WriteErrors.duplicate(e) + ", which the input has twice", e);
    }
  }

  long count() {
    return count;
  }

  void apply(SqlPort port) {
    if (count == 0) {
      return;
    }
    String sql =
        (replaces ? "REPLACE INTO " : "INSERT INTO ")
            + plan.name()
            + (staged ? fromStaging() + " ORDER BY id" : fromValues());
    ColumnInfo id =
        deliveries.stream().anyMatch(delivery -> delivery.generatedIds() > 0)
            ? plan.idColumn()
            : null;
    try {
      if (port.update("add the rows", sql) < count) {
        throw staging.incomplete();
      }
    } catch (BadValueException e) {
      if (id != null && IDS_RUN_OUT.matcher(WriteErrors.words(e)).lookingAt()) {
        throw new LimitExceededException(
            "an id that was generated for `%s` does not fit it (%s); widen the column"
                .formatted(id.name(), WriteErrors.words(e)),
            e);
      }
      throw e;
    }
    if (replaces && id != null) {
      refuseTakenId(id, port.column("learn the first new id", "SELECT LAST_INSERT_ID()").get(0));
    }
  }

  /** If the counter is behind the table, REPLACE has just put a new row in a stranger's place. */
  private void refuseTakenId(ColumnInfo id, String first) {
    String sql =
        "SELECT 1 FROM %s WHERE %s = %s LIMIT 1"
            .formatted(plan.name(), SqlText.name(id.name()), new BigInteger(first));
    try (Session outside = Session.forTarget(plan, /* findsRows= */ false)) {
      if (!outside.retrying(port -> port.query("check the first new id", sql)).isEmpty()) {
        throw new DuplicateKeyException(
            "a row of the table already has the id %s that TiDB generated for `%s`, so its counter is behind; run ALTER TABLE %s %s = n in TiDB, with n above every id"
                .formatted(
                    first,
                    id.name(),
                    plan.name(),
                    id.autoIncrement() ? "AUTO_INCREMENT" : "AUTO_RANDOM_BASE"));
      }
    }
  }

  private String fromStaging() {
    if (columns.isEmpty()) {
      throw new UnsupportedException(
          "rows that give no column cannot be staged; add one to the input");
    }
    return names() + staging.select(deliveries);
  }

  private String fromValues() {
    return deliveries.stream()
        .flatMap(delivery -> delivery.rows().stream())
        .map(row -> "(" + Cells.literals(row, columns) + ")")
        .collect(joining(", ", names() + "VALUES ", ""));
  }

  private String names() {
    return columns.stream()
        .map(column -> SqlText.name(column.name()))
        .collect(joining(", ", " (", ") "));
  }
}
