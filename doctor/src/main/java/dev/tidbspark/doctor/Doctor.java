package dev.tidbspark.doctor;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.doctor.Command.Group;
import dev.tidbspark.kv.Inspection;
import java.io.PrintStream;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;

/** Puts the checks in order, and skips those that lack what they need. */
public final class Doctor {
  private final Command command;
  private final Catalog catalog;
  private final Settings settings;
  private final Report report;
  private final Steps steps;

  private Doctor(Command command, Catalog catalog, Report report) {
    this.command = command;
    this.catalog = catalog;
    this.settings = catalog.settings();
    this.report = report;
    this.steps = new Steps(catalog.spark(), report, command.timeout());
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

  private void examine() {
    Network network = new Network(catalog.spark(), settings, report);
    if (wants(Group.NETWORK) && !network.check(steps)) {
      skip("PD cannot be reached", Group.TRANSACTIONS, Group.PUSHDOWN, Group.TYPES, Group.IMPACT);
      return;
    }
    if (command.groups().stream().anyMatch(group -> group != Group.NETWORK)) {
      steps
          .call("schema", () -> Cluster.of(settings))
          .ifPresentOrElse(
              this::examine,
              () ->
                  skip(
                      "TiDB's schema cannot be read",
                      Group.TRANSACTIONS,
                      Group.PUSHDOWN,
                      Group.TYPES,
                      Group.IMPACT));
    }
    if (wants(Group.NETWORK)) {
      network.checkLatecomers(steps);
    }
  }

  private void examine(Cluster cluster) {
    if (wants(Group.IMPACT)) {
      steps.run("impact", () -> new Impact(settings, cluster, report).check());
    }
    if (Stream.of(Group.TRANSACTIONS, Group.PUSHDOWN, Group.TYPES).noneMatch(this::wants)) {
      return;
    }
    Optional<List<String>> readOnly = steps.call("read-only switch", () -> ReadOnly.by(cluster));
    if (!readOnly.equals(Optional.of(List.<String>of()))) {
      skip(
          readOnly
              .map(variables -> "the cluster is read-only, by " + Report.list(variables))
              .orElse("the cluster may be read-only"),
          Group.TRANSACTIONS,
          Group.PUSHDOWN,
          Group.TYPES);
      return;
    }
    try (Scratch scratch = new Scratch(catalog, cluster, report)) {
      Optional<String> obstacle =
          SqlPort.isConfigured(settings)
              ? steps
                  .call(Scratch.CHECK, scratch::create)
                  .orElse(Optional.of("it was not made"))
                  .map(reason -> "it needs a scratch database, and " + reason)
              : Optional.of("it needs TiDB's SQL port; set " + Keys.TIDB_ADDR);
      if (obstacle.isEmpty()) {
        examine(scratch);
        return;
      }
      if (settings.get(Keys.AUTH_ENABLE)) {
        // A user who is held to TiDB's grants writes to no key outside a table.
        skip(obstacle.get(), Group.TRANSACTIONS);
      } else if (wants(Group.TRANSACTIONS)) {
        steps.run("transactions", () -> new FinePoints(cluster, Trial.NO_TABLE, report).check());
      }
      skip(obstacle.get(), Group.PUSHDOWN, Group.TYPES);
    }
  }

  private void examine(Scratch scratch) {
    Cluster cluster = scratch.cluster();
    if (wants(Group.TRANSACTIONS)) {
      steps.run(
          "transactions", () -> new FinePoints(cluster, scratch.emptyTable(), report).check());
    }
    Pushdowns pushdowns = new Pushdowns(catalog, scratch, report);
    boolean filled = wants(Group.PUSHDOWN) && steps.run("pushdown", pushdowns::fillTable);
    if (filled) {
      steps.run("pushdown to TiKV", pushdowns::checkTiKv);
    }
    if (wants(Group.TYPES)) {
      steps.run("types", () -> new RoundTrip(catalog, scratch, report).check());
    }
    if (filled) {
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

  private void skip(String reason, Group... groups) {
    Stream.of(groups).filter(this::wants).forEach(group -> report.skip(group.toString(), reason));
  }
}
