package dev.tidbspark.sql.write;

import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import java.util.List;

/** Clears what dead jobs have left in a staging database. */
public final class StagingTables {
  /** Ends the name of the table in which a write looks for repeats among its own rows. */
  static final String TWIN = "_keys";

  private StagingTables() {}

  /** The staging tables whose jobs have given no sign of life for {@link Records#LEASE}. */
  public static List<String> abandoned(Settings settings, String database) {
    try (Session session = new Session(() -> SqlPort.open(settings))) {
      return names(new Records(database).expired(session).leases());
    }
  }

  /** Drops the {@link #abandoned} tables, and returns their names. */
  public static List<String> clear(Settings settings, String database) {
    try (Session session = new Session(() -> SqlPort.open(settings))) {
      return clear(session, database);
    }
  }

  static List<String> clear(Session session, String database) {
    Records records = new Records(database);
    Records.Expired expired = records.expired(session);
    expired.markers().forEach(marker -> records.forgetMarker(session, marker));
    expired.leases().forEach(id -> drop(session, database, id));
    return names(expired.leases());
  }

  /** The lease goes last, so that a drop that fails is tried again by a later write. */
  static void drop(Session session, String database, String id) {
    String table = StagingTable.PREFIX + id;
    session.update(
        "drop the staging table " + database + "." + table,
        "DROP TABLE IF EXISTS "
            + SqlText.name(database, table)
            + ", "
            + SqlText.name(database, table + TWIN));
    new Records(database).endLease(session, id);
  }

  private static List<String> names(List<String> ids) {
    return ids.stream().map(id -> StagingTable.PREFIX + id).toList();
  }
}
