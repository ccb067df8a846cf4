package dev.tidbspark.api;

import dev.tidbspark.codec.model.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings Spark's cached queries up to date after a change, and never fails.
 *
 * <p>Spark's own refresh will not do. It takes a table that was reached in another way, or with
 * other options, for another table; it does not look into subqueries; and it fails the statement,
 * which has committed, if one of the queries can no longer be planned. Here such a query only stops
 * being cached, so its next reader gets the error and Spark's refresh does not meet it.
 */
public final class SparkCaches {
  private static final Logger LOG = LoggerFactory.getLogger(SparkCaches.class);

  /** What stands for a TiDB table in Spark's plans. */
  public interface Source {
    /** The table as it was loaded; null for a view. */
    @Nullable LoadedTable loaded();

    /** False if {@code stale_read} has changed since the table was loaded. */
    boolean readsAsLoaded();
  }

  private SparkCaches() {}

  /** To be called when a change to the table's rows or definition has, or may have, committed. */
  public static void refresh(LoadedTable changed) {
    refresh(
        changed.endpoint(),
        changed.database().name(),
        name -> Names.same(name, changed.table().name()));
  }

  /** The same for all the tables of a database. */
  public static void refresh(Endpoint endpoint, String database) {
    refresh(endpoint, database, name -> true);
  }

  private static void refresh(Endpoint endpoint, String database, Predicate<String> tables) {
    SparkSession session = SparkQueries.session();
    if (session == null) {
      return;
    }
    // By name, since a DataFrame follows its table's name through TRUNCATE and REPLACE.
    Predicate<Source> isChanged =
        source -> {
          LoadedTable table = source.loaded();
          return table != null
              && Names.same(table.database().name(), database)
              && tables.test(table.table().name())
              && (table.asOf().isEmpty() || !source.readsAsLoaded())
              && mayBeOneCluster(table.endpoint(), endpoint);
        };
    QuerySnapshots.afterCommit(() -> refresh(session, isChanged));
    FaultPoints.hit("caches.refreshed");
  }

  /** A SQL port does not tell which cluster it serves, and a needless refresh does no harm. */
  private static boolean mayBeOneCluster(Endpoint one, Endpoint other) {
    return !(one instanceof Cluster first && other instanceof Cluster second)
        || first.kv().clusterId() == second.kv().clusterId();
  }

  /**
   * One at a time: a query is off Spark's list while it is planned again, so a second change would
   * miss it, and it would come back with a snapshot from before that change.
   */
  private static synchronized void refresh(SparkSession session, Predicate<Source> isChanged) {
    List<CachedQuery> stale = new ArrayList<>();
    try {
      for (CachedQuery query : CachedQuery.oldestFirst(session)) {
        if (query.sources().stream().anyMatch(isChanged)) {
          stale.add(query);
        }
      }
      // All go before any comes back, or one would be filled from another's old rows.
      for (CachedQuery query : stale) {
        query.uncache();
      }
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      LOG.warn("Cannot tell which cached queries a change has outdated, so none stays cached", e);
      session.catalog().clearCache();
      return;
    }
    stale.forEach(SparkCaches::cacheAgain);
  }

  private static void cacheAgain(CachedQuery query) {
    try {
      if (query.sources().stream().allMatch(Source::readsAsLoaded)) {
        query.cache();
      }
    } catch (ReflectiveOperationException | RuntimeException e) {
      LOG.warn(
          "A query on {} is no longer cached, because it cannot be planned again: {}",
          query.sources(),
          String.valueOf(e.getCause() == null ? e : e.getCause()));
    }
  }
}
