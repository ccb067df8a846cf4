package dev.tidbspark.doctor;

import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.kv.Inspection;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.StoreVersion;
import dev.tidbspark.kv.Threads;
import dev.tidbspark.kv.client.GrpcKvClient;
import java.io.Serializable;
import java.time.Instant;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * How one server looked from one JVM.
 *
 * @param kind PD, TiKV, TiFlash or TiDB
 * @param security the kind of connection, in words
 * @param problem null if it answered
 * @param expiries when each certificate in use expires, by its owner
 */
record ServerReport(
    String kind,
    String address,
    String version,
    String security,
    Map<String, Instant> expiries,
    @Nullable Problem problem)
    implements Serializable {
  static final String TIDB = "TiDB";

  private static final String PLAINTEXT = "without TLS";
  private static final DateTimeFormatter GO_TIME =
      DateTimeFormatter.ofPattern("MMM ppd HH:mm:ss yyyy zzz", Locale.ROOT);

  record Problem(String text, String remedy) implements Serializable {}

  String server() {
    return kind + " " + address;
  }

  /**
   * Tries every server from this JVM, over new connections.
   *
   * @param config null if it is not known where PD is
   */
  static List<ServerReport> takeAll(Settings settings, @Nullable KvConfig config) {
    CompletableFuture<List<ServerReport>> tidb =
        CompletableFuture.supplyAsync(
            () ->
                SqlPort.isConfigured(settings)
                    ? SqlPort.addresses(settings).stream()
                        .map(
                            address ->
                                ofSqlPort(settings.with(SettingKeys.TIDB_ADDR, address), address))
                        .toList()
                    : List.of(),
            // Unlike a pool's, a new thread inherits the class loader that has the JDBC driver.
            work -> Threads.daemon("tidb-spark-doctor-sql", work).start());
    List<ServerReport> all = new ArrayList<>();
    if (config != null) {
      try (KvClient kv = GrpcKvClient.connect(config)) {
        kv.inspection().contactServers().forEach(contact -> all.add(of(contact)));
      } catch (RuntimeException e) {
        all.add(failed("PD", String.join(",", config.pdAddresses()), e));
      }
    }
    all.addAll(tidb.join());
    return all;
  }

  private static ServerReport of(Inspection.Contact contact) {
    Inspection.Server server = contact.server();
    Inspection.Tls tls = contact.tls();
    Map<String, Instant> expiries = new HashMap<>();
    String security = PLAINTEXT;
    if (tls != null) {
      expiries.put("its", tls.serverExpiry());
      security = "over " + tls.protocol();
      if (tls.clientExpiry() != null) {
        expiries.put("Spark's", tls.clientExpiry());
        security += " with a client certificate";
      }
    }
    String problem = contact.problem();
    return new ServerReport(
        switch (server.role()) {
          case PD -> "PD";
          case TIKV -> "TiKV";
          case TIFLASH -> "TiFlash";
        },
        server.address(),
        server.version().equals(StoreVersion.UNKNOWN) ? "" : server.version().toString(),
        security,
        expiries,
        problem == null ? null : new Problem(problem, remedyFor(problem)));
  }

  private static String remedyFor(String problem) {
    return problem.contains("TLS failed")
        ? "give it a valid certificate for that address, from an authority that the tikv.* TLS"
            + " settings trust, and have it trust Spark's"
        : "start it or open the way to it, and correct pd.addresses or host_mapping if Spark"
            + " knows it by another address";
  }

  private static ServerReport ofSqlPort(Settings settings, String address) {
    try (SqlPort port = SqlPort.open(settings)) {
      Map<String, String> status = new HashMap<>();
      port.query("ask TiDB about TLS", "SHOW STATUS LIKE 'Ssl%'")
          .forEach(row -> status.put(row.get(0), Objects.requireNonNullElse(row.get(1), "")));
      String protocol = status.getOrDefault("Ssl_version", "");
      boolean verified = settings.get(SettingKeys.JDBC_TLS_ENABLE);
      StoreVersion version = release(port);
      return new ServerReport(
          TIDB,
          address,
          version.equals(StoreVersion.UNKNOWN) ? "" : version.toString(),
          protocol.isEmpty() ? PLAINTEXT : "over " + protocol + (verified ? "" : ", unverified"),
          verified ? expiry(status.getOrDefault("Ssl_server_not_after", "")) : Map.of(),
          null);
    } catch (RuntimeException e) {
      return failed(TIDB, address, e);
    }
  }

  /** Unknown if the server has been set to call itself something else. */
  static StoreVersion release(SqlPort port) {
    String version = port.column("ask TiDB for its version", "SELECT @@version").get(0);
    return version.contains("-TiDB-")
        ? StoreVersion.parse(version.replaceFirst(".*-TiDB-", ""))
        : StoreVersion.UNKNOWN;
  }

  /** Not every TiDB says. */
  private static Map<String, Instant> expiry(String text) {
    try {
      return Map.of("its", ZonedDateTime.parse(text, GO_TIME).toInstant());
    } catch (DateTimeParseException unsaid) {
      return Map.of();
    }
  }

  private static ServerReport failed(String kind, String address, RuntimeException failure) {
    String wayOut = kind.equals(TIDB) ? Report.USE_JDBC : Report.USE_SQL_PORT;
    return new ServerReport(
        kind,
        address,
        "",
        "",
        Map.of(),
        new Problem(Report.describe(failure), Report.remedyFor(failure, wayOut)));
  }
}
