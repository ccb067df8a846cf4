package dev.tidbspark.api.sql;

import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.SystemTable;
import dev.tidbspark.codec.value.Datum;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Tells TiDB's optimizer about a write that it did not see, as TiDB records its own. */
public final class RowStatistics {
  private static final String PURPOSE = "update mysql.stats_meta";
  private static final String SUM = "count + VALUES(count)";

  /**
   * What a write did to one partition, or to a table that has none.
   *
   * @param added negative for rows that went
   * @param modified the rows inserted, changed or deleted
   */
  public record Change(long physicalId, long added, long modified) {}

  private RowStatistics() {}

  /** Takes one transaction of at most three statements, however many partitions there are. */
  public static void add(LoadedTable table, List<Change> changes) {
    long tableId = table.table().id();
    Set<Datum> locks =
        SystemTable.rows(table.cluster(), "stats_table_locked", "table_id").stream()
            .map(row -> row.get(0))
            .collect(toSet());
    List<Change> locked = new ArrayList<>();
    List<Change> open = new ArrayList<>();
    for (Change change : changes) {
      boolean isLocked =
          locks.contains(new Datum.Int(tableId))
              || locks.contains(new Datum.Int(change.physicalId));
      (isLocked ? locked : open).add(change);
    }
    // UNLOCK STATS adds a locked partition's counts to the table's total.
    if (table.table().partition() != null && !open.isEmpty()) {
      open.add(
          new Change(
              tableId,
              open.stream().mapToLong(Change::added).sum(),
              open.stream().mapToLong(Change::modified).sum()));
    }
    // The count in stats_meta is unsigned, so rows that went are taken off in a second step.
    List<Change> gains =
        open.stream().map(c -> new Change(c.physicalId, Math.max(c.added, 0), c.modified)).toList();
    List<Change> losses =
        open.stream()
            .filter(c -> c.added < 0)
            .map(c -> new Change(c.physicalId, -c.added, 0))
            .toList();
    try (SqlPort port = SqlPort.open(table.settings())) {
      // TiDB reloads the rows whose version has grown. That variable is 0 outside a transaction.
      port.execute(PURPOSE, "BEGIN");
      upsert(port, "stats_table_locked", locked, SUM);
      upsert(port, "stats_meta", gains, SUM);
      upsert(port, "stats_meta", losses, "count - LEAST(count, VALUES(count))");
      port.execute(PURPOSE, "COMMIT");
    }
  }

  private static void upsert(SqlPort port, String table, List<Change> rows, String newCount) {
    if (rows.isEmpty()) {
      return;
    }
    String values =
        rows.stream()
            .map(
                c ->
                    "(@@tidb_current_ts, "
                        + c.physicalId
                        + ", "
                        + c.modified
                        + ", "
                        + c.added
                        + ")")
            .collect(joining(", "));
    port.execute(
        PURPOSE,
        """
        INSERT INTO mysql.%s (version, table_id, modify_count, count) VALUES %s \
        ON DUPLICATE KEY UPDATE version = VALUES(version), \
        modify_count = modify_count + VALUES(modify_count), count = %s\
        """
            .formatted(table, values, newCount));
  }
}
