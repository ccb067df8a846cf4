package dev.tidbspark.sql.write;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.sql.SqlSessions;
import dev.tidbspark.errors.AccessDeniedException;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.write.driver.Ticker;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The driver's claim on its staging table. The table is made when a task first needs it. Its lease
 * is recorded before that and renewed until it is dropped, so a dead job's can be told from it.
 */
final class StagingLease implements AutoCloseable {
  private static final Duration RENEWAL = Duration.ofSeconds(30);

  private final WritePlan plan;
  private final String database;
  private @Nullable Ticker renewals;
  private boolean created;
  private boolean closed;

  StagingLease(WritePlan plan) {
    this.plan = plan;
    this.database = WritePlan.stagingDatabase(plan.target());
  }

  /** In a task: returns once the table exists. */
  static void require(Driver driver) {
    var unused =
        driver.ask(
            Boolean.class,
            () ->
                CompletableFuture.supplyAsync(
                    () -> createServed(driver),
                    work -> new Thread(work, "tidb-spark-staging").start()));
  }

  private static boolean createServed(Driver driver) {
    StagingLease lease = driver.find(StagingLease.class);
    if (lease == null) {
      throw ended();
    }
    lease.create();
    return true;
  }

  synchronized void create() {
    if (closed) {
      throw ended();
    } else if (created) {
      return;
    }
    try (Session session = Session.forStaging(plan, 0)) {
      new Records(database).renewLease(session, plan.id());
      if (renewals == null) {
        renewals = new Ticker("lease", RENEWAL, this::renew);
      }
      session.update("create a staging table in " + database, new StagingTable(plan).definition());
      created = true;
    } catch (AccessDeniedException e) {
      throw Records.denied(
          database,
          "a write that is staged, such as one of more than " + SettingKeys.STAGING_THRESHOLD + ",",
          e);
    }
    FaultPoints.hit("write.afterStagingTable");
  }

  /** Puts the rows that the driver was handed in the table too, and gives all the new rows. */
  List<Delivery> stage(List<Delivery> deliveries) {
    create();
    StagingTable table = new StagingTable(plan);
    try (Session session = Session.forStaging(plan, 0)) {
      for (Delivery delivery : deliveries) {
        if (!delivery.rows().isEmpty()) {
          table.addRows(session, delivery.attempt(), 0, delivery.rows());
        }
      }
    }
    return deliveries.stream().map(Delivery::asStaged).toList();
  }

  private void renew() {
    FaultPoints.hit("write.beforeLeaseRenewal");
    try (Session session = briefSession()) {
      new Records(database).renewLease(session, plan.id());
    }
  }

  /** It times out, so that neither a renewal nor a drop can keep the write from ending. */
  private Session briefSession() {
    return new Session(() -> SqlSessions.open(plan.target()));
  }

  static TiDBException ended() {
    return new WriteConflictException("the write has ended without this task");
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (renewals != null) {
      renewals.close();
      try (Session session = briefSession()) {
        StagingTables.drop(session, database, plan.id());
      }
    }
  }
}
