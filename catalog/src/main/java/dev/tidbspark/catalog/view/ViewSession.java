package dev.tidbspark.catalog.view;

import dev.tidbspark.api.Failures;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.limits.ResourceGroups;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.errors.TiDBException;
import java.time.ZoneId;
import java.time.ZoneOffset;

/** A session on the SQL port in which a view means what it would for this query. */
final class ViewSession {
  private ViewSession() {}

  static SqlPort open(LoadedTable view) {
    ResourceGroups.requireKnown(view);
    String purpose = purpose(view);
    SqlPort port;
    try {
      port = SqlPort.open(view.settings(), view.cluster()).withoutTimeout();
    } catch (TiDBException e) {
      throw Failures.after("Cannot " + purpose + ". ", e);
    }
    try {
      port.execute(
          purpose,
          "SET sql_mode = DEFAULT, character_set_results = utf8mb4, time_zone = "
              + SqlText.string(zoneName(view.settings().sessionZone())));
      view.settings()
          .get(Keys.RESOURCE_GROUP)
          .ifPresent(group -> port.execute(purpose, "SET RESOURCE GROUP " + SqlText.name(group)));
      view.asOf().ifPresent(ts -> port.execute(purpose, "SET tidb_snapshot = '" + ts + "'"));
      return port;
    } catch (RuntimeException e) {
      port.close();
      throw e;
    }
  }

  static String purpose(LoadedTable view) {
    return "read the view " + view.qualifiedName();
  }

  static String name(LoadedTable view) {
    return SqlText.name(view.database().name(), view.table().name());
  }

  private static String zoneName(ZoneId zone) {
    ZoneId plain = zone.normalized();
    return plain.equals(ZoneOffset.UTC) ? "+00:00" : plain.getId();
  }
}
