package dev.tidbspark.doctor;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.auth.Access;
import dev.tidbspark.api.auth.Privilege;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.Inspection.Fate;
import dev.tidbspark.kv.Inspection.Swept;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.Timestamps;
import java.io.PrintStream;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeSet;

/**
 * Settles the locks that dead jobs have left in one table. Which locks are dead, and why committing
 * them is safe, is the business of the client's {@code LockSweep}.
 */
final class ClearLocks {
  private static final Duration BETWEEN_PROGRESS_LINES = Duration.ofSeconds(10);

  private final Command.Table name;
  private final Report report;
  private final PrintStream out;
  private final Map<Fate, Long> counts = new EnumMap<>(Fate.class);
  private long oldestAlive = Long.MAX_VALUE;
  private long lastLine = System.nanoTime();

  ClearLocks(Command.Table name, Report report, PrintStream out) {
    this.name = name;
    this.report = report;
    this.out = out;
  }

  void run(Settings settings) {
    String check = "locks of " + name;
    Cluster cluster = Cluster.of(settings);
    ReadOnly.refuse(cluster);
    new Access(settings, cluster).checkVisible(name.database(), name.name());
    Schemas.Found found = cluster.schemas().find(name.database(), name.name(), cluster.now());
    if (found == null || found.table().isView() || found.table().isSequence()) {
      report.fail(check, "there is no such table", "give its names as TiDB has them");
      return;
    }
    Access.check(
        new LoadedTable(settings, cluster, found.database(), found.table(), OptionalLong.empty()),
        Privilege.INSERT,
        Privilege.DELETE);
    try {
      for (long id : idsOf(found.table())) {
        cluster.kv().inspection().sweepLocks(KeyRange.prefix(TableKeys.tablePrefix(id)), this::add);
      }
    } catch (RuntimeException e) {
      report.fail(
          check,
          "stopped with " + settled() + ": " + Report.describe(e),
          "run it again when the cluster answers; stopping half way does no harm");
      return;
    }
    report.ok(check, settled());
    if (count(Fate.ALIVE) > 0) {
      report.warn(
          check,
          "left %s of live transactions, of which the oldest has start_ts %s and began at %s"
              .formatted(
                  Report.counted(count(Fate.ALIVE), "lock"),
                  oldestAlive,
                  Instant.ofEpochMilli(Timestamps.physicalMillis(oldestAlive))),
          "if that job has only just died, run this again once its lock has expired");
    }
    if (count(Fate.TIDBS_OWN) > 0) {
      report.skip(
          check,
          "left "
              + Report.counted(count(Fate.TIDBS_OWN), "pessimistic lock")
              + ", which only TiDB takes");
    }
  }

  /** A write's primary, its ledger and global indexes lie under the table's own id. */
  private static Set<Long> idsOf(TableInfo table) {
    Set<Long> ids = new TreeSet<>(List.of(table.id()));
    ids.addAll(table.physicalIds());
    return ids;
  }

  private void add(Swept some) {
    counts.merge(some.fate(), (long) some.locks(), Long::sum);
    if (some.fate() == Fate.ALIVE) {
      oldestAlive = Math.min(oldestAlive, some.startTs());
    }
    if (System.nanoTime() - lastLine > BETWEEN_PROGRESS_LINES.toNanos()) {
      lastLine = System.nanoTime();
      out.println("      So far: " + settled());
    }
  }

  private String settled() {
    return "%s committed and %s rolled back"
        .formatted(
            Report.counted(count(Fate.COMMITTED), "lock"),
            Report.counted(count(Fate.ROLLED_BACK), "lock"));
  }

  private long count(Fate fate) {
    return counts.getOrDefault(fate, 0L);
  }
}
