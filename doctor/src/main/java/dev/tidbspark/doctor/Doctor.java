package dev.tidbspark.doctor;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.Transport;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.catalog.transport.Transports;
import dev.tidbspark.doctor.Command.Group;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.Inspection;
import java.io.PrintStream;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.sql.SparkSession;
import org.jspecify.annotations.Nullable;

/** Puts the checks in order, and skips those that lack what they need. */
public final class Doctor {
  private static final String NO_SQL_PORT =
      "it needs TiDB's SQL port; set " + SettingKeys.TIDB_ADDR;
  private static final Set<Group> BEYOND_THE_NETWORK =
      EnumSet.complementOf(EnumSet.of(Group.NETWORK));
  private static final Set<Group> WRITING =
      EnumSet.complementOf(EnumSet.of(Group.NETWORK, Group.IMPACT));
  private static final Set<Group> IN_SCRATCH =
      EnumSet.of(Group.TRANSACTIONS, Group.PUSHDOWN, Group.TYPES);

  private final Command command;
  private final Catalog catalog;
  private final Settings settings;
  private final Report report;
  private final Steps steps;

  private final boolean bySql;

  private Doctor(Command command, Catalog catalog, Report report) {
    this.command = command;
    this.catalog = catalog;
    this.report = report;
    this.steps = new Steps(catalog.spark(), report, command.timeout());
    Settings given = catalog.settings();
    this.bySql = steps.call("transport", () -> jobsGoBySql(given, report)).orElse(false);
    report.setBySql(bySql);
    // A check of one transport must not pass by the other.
    catalog.set(SettingKeys.TRANSPORT, bySql ? "sql" : "tikv");
    this.settings = catalog.settings();
  }

  /** Returns whether nothing failed. It changes the session's settings. */
  public static boolean run(SparkSession spark, Command command, PrintStream out) {
    out.printf(
        "tidb-spark %s on Spark %s and Java %s%n%n",
        Objects.requireNonNullElse(
            Doctor.class.getPackage().getImplementationVersion(), "(unpackaged)"),
        spark.version(),
        Runtime.version().feature());
    Report report = new Report(out);
    Command.Table locked = command.clearLocks();
    try {
      Catalog catalog = Catalog.prepare(spark, command.catalog());
      if (locked == null) {
        new Doctor(command, catalog, report).examine();
      } else {
        new ClearLocks(locked, report, out).run(catalog.settings());
      }
    } catch (RuntimeException e) {
      report.fail(locked == null ? "settings" : "locks of " + locked, e);
    }
    return report.finish();
  }

  private static boolean jobsGoBySql(Settings given, Report report) {
    try {
      if (!Transports.goesBySql(given)) {
        return false;
      }
    } catch (TiDBException e) {
      // The checks of the direct path meet the same failure, and say more of it.
      return false;
    }
    if (given.get(SettingKeys.TRANSPORT) == SettingKeys.TransportChoice.AUTO) {
      report.warn(
          "transport",
          "PD and TiKV cannot be used from here, so jobs and these checks go through the SQL port",
          "set %s to sql if that is meant, or to tikv to have the doctor say why"
              .formatted(SettingKeys.TRANSPORT));
    }
    return true;
  }

  private void examine() {
    Network network = new Network(catalog.spark(), settings, report);
    if (wants(Group.NETWORK) && !network.check(steps)) {
      skip((bySql ? "TiDB" : "PD") + " cannot be reached", BEYOND_THE_NETWORK);
      return;
    }
    if (BEYOND_THE_NETWORK.stream().anyMatch(this::wants)) {
      steps
          .call("schema", () -> Transports.of(settings))
          .ifPresentOrElse(
              this::examine, () -> skip("TiDB's schema cannot be read", BEYOND_THE_NETWORK));
    }
    if (wants(Group.NETWORK)) {
      network.checkLatecomers(steps);
    }
  }

  private void examine(Transport transport) {
    Cluster cluster = transport.endpoint() instanceof Cluster direct ? direct : null;
    if (wants(Group.IMPACT)) {
      steps.run(
          "impact",
          cluster == null
              ? () -> SqlWrites.reportLimit(settings, report)
              : () -> new ImpactChecks(settings, cluster, report).check());
    }
    if (WRITING.stream().noneMatch(this::wants)) {
      return;
    }
    Optional<List<String>> readOnly =
        steps.call(
            "read-only switch",
            () -> cluster == null ? ReadOnly.by(settings) : ReadOnly.by(cluster));
    if (!readOnly.equals(Optional.of(List.<String>of()))) {
      skip(
          readOnly
              .map(variables -> "the cluster is read-only, by " + Report.list(variables))
              .orElse("the cluster may be read-only"),
          WRITING);
      return;
    }
    if (!SqlPort.isConfigured(settings)) {
      skip(NO_SQL_PORT, List.of(Group.STAGING));
    } else if (wants(Group.STAGING)) {
      steps.run(ClearStaging.CHECK, () -> new ClearStaging(settings, report).run());
    }
    if (IN_SCRATCH.stream().anyMatch(this::wants)) {
      try (Scratch scratch = new Scratch(catalog, transport, report)) {
        obstacleTo(scratch)
            .ifPresentOrElse(
                reason -> examineWithoutScratch(reason, cluster), () -> examine(scratch, cluster));
      }
    }
  }

  private Optional<String> obstacleTo(Scratch scratch) {
    return SqlPort.isConfigured(settings)
        ? steps
            .call(Scratch.CHECK, scratch::create)
            .orElse(Optional.of("it was not made"))
            .map(reason -> "it needs a scratch database, and " + reason)
        : Optional.of(NO_SQL_PORT);
  }

  private void examineWithoutScratch(String reason, @Nullable Cluster cluster) {
    // A user who is held to TiDB's grants writes to no key outside a table.
    if (cluster == null || settings.get(SettingKeys.AUTH_ENABLE)) {
      skip(reason, List.of(Group.TRANSACTIONS));
    } else if (wants(Group.TRANSACTIONS)) {
      steps.run("transactions", () -> new ProtocolChecks(cluster, Trial.NO_TABLE, report).check());
    }
    skip(reason, List.of(Group.PUSHDOWN, Group.TYPES));
  }

  /**
   * @param cluster null by SQL
   */
  private void examine(Scratch scratch, @Nullable Cluster cluster) {
    if (wants(Group.TRANSACTIONS)) {
      steps.run(
          "transactions",
          cluster == null
              ? () -> new SqlWrites(catalog, scratch, report).check()
              : () -> new ProtocolChecks(cluster, scratch.emptyTable(), report).check());
    }
    Pushdowns pushdowns = new Pushdowns(catalog, scratch, report);
    boolean filled = wants(Group.PUSHDOWN) && steps.run("pushdown", pushdowns::fillTable);
    if (filled) {
      String engine = bySql ? ServerReport.TIDB : "TiKV";
      steps.run("pushdown to " + engine, () -> pushdowns.check(engine));
    }
    if (wants(Group.TYPES)) {
      steps.run("types", () -> new RoundTrip(catalog, scratch, report).check());
    }
    if (filled && cluster != null) {
      steps.run(
          "pushdown to TiFlash",
          () -> {
            if (cluster.kv().inspection().servers().stream()
                .anyMatch(server -> server.role() == Inspection.Role.TIFLASH)) {
              pushdowns.checkTiFlash();
            } else {
              report.skip("pushdown to TiFlash", "the cluster has none");
            }
          });
    }
  }

  private boolean wants(Group group) {
    return command.groups().contains(group);
  }

  private void skip(String reason, Collection<Group> groups) {
    groups.stream().filter(this::wants).forEach(group -> report.skip(group.toString(), reason));
  }
}
