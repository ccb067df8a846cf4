package dev.tidbspark.api.auth;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Failures;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlErrors;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.TiDBException;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/**
 * The checks behind {@code spark.sql.auth.enable}; without it they allow everything.
 *
 * <p>Each check logs in as the user and lets TiDB decide. So wildcards, roles and locked accounts
 * mean exactly what they mean there, a revoked grant counts at once, and a check that gets no
 * answer fails.
 */
public final class Access {
  private static final int DATABASE_DENIED = 1044;
  private static final Set<Integer> TABLE_DENIED = Set.of(1142, 8121);

  private final Settings settings;
  private final Cluster cluster;

  public Access(Settings settings, Cluster cluster) {
    this.settings = settings;
    this.cluster = cluster;
  }

  public static void check(LoadedTable table, Privilege... privileges) {
    if (!table.settings().get(Keys.AUTH_ENABLE)) {
      return;
    }
    Access access = new Access(table.settings(), table.cluster());
    try (SqlPort port = access.logIn()) {
      for (Privilege privilege : privileges) {
        try {
          port.execute("check the privileges on " + table.qualifiedName(), privilege.probe(table));
        } catch (TiDBException e) {
          throw TABLE_DENIED.contains(SqlErrors.number(e))
              ? access.denied("lacks the " + privilege + " privilege", table.qualifiedName())
              : e;
        }
      }
    }
  }

  /** Tells the databases on which the user holds any privilege. */
  public Predicate<String> visibleDatabases() {
    return listed("SHOW DATABASES");
  }

  /** Tells the tables on which the user holds any privilege. */
  public Predicate<String> visibleTables(String database) {
    return listed("SHOW TABLES FROM " + SqlText.name(database));
  }

  public void checkVisible(String database) {
    if (!visibleDatabases().test(database)) {
      throw denied("has no privilege", "the database " + database);
    }
  }

  public void checkVisible(String database, String table) {
    // The pattern only shortens the list. A backslash is the one character that would not match.
    String pattern = SqlText.string(table.replace('\\', '_'));
    if (!listed("SHOW TABLES FROM " + SqlText.name(database) + " LIKE " + pattern).test(table)) {
      throw denied("has no privilege", database + "." + table);
    }
  }

  private Predicate<String> listed(String statement) {
    if (!settings.get(Keys.AUTH_ENABLE)) {
      return name -> true;
    }
    try (SqlPort port = logIn()) {
      Set<String> names =
          port.column("check the user's privileges", statement).stream()
              .map(Names::fold)
              .collect(Collectors.toSet());
      return name -> names.contains(Names.fold(name));
    } catch (TiDBException e) {
      if (SqlErrors.number(e) == DATABASE_DENIED) {
        return name -> false;
      }
      throw e;
    }
  }

  private SqlPort logIn() {
    try {
      return SqlPort.open(settings, cluster);
    } catch (TiDBException e) {
      throw Failures.after(
          "Access is refused, because %s is on and TiDB cannot be asked. "
              .formatted(Keys.AUTH_ENABLE),
          e);
    }
  }

  private TiDBException denied(String lack, String object) {
    return new AccessDeniedException(
        "Access denied: the TiDB user '%s' %s on %s; grant it in TiDB."
            .formatted(settings.get(Keys.TIDB_USER), lack, object));
  }
}
