package dev.tidbspark.sql;

import dev.tidbspark.api.Endpoint;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.api.sql.Reconnects;
import dev.tidbspark.api.sql.SqlPort;
import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.Timestamps;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A cluster that is reached through its SQL port alone, by the user that the settings name. */
public final class SqlServers implements Endpoint {
  private static final long serialVersionUID = 1L;

  /** Fixed when a cluster is first started, so it is asked once. */
  private static final Map<List<String>, Boolean> NEW_COLLATIONS = new ConcurrentHashMap<>();

  private final Settings settings;
  private final List<String> addresses;

  public SqlServers(Settings settings) {
    this.settings = settings;
    this.addresses = SqlPort.addresses(settings).stream().sorted().toList();
  }

  @Override
  public long now() {
    String purpose = "take a timestamp";
    return ask(
        port -> {
          port.execute(purpose, "BEGIN");
          return Long.parseLong(port.column(purpose, "SELECT @@tidb_current_ts").get(0));
        });
  }

  @Override
  public boolean newCollations() {
    String test = "SELECT 'a' = 'A' COLLATE utf8mb4_general_ci";
    return NEW_COLLATIONS.computeIfAbsent(
        addresses,
        unused -> ask(port -> port.column("learn how TiDB compares text", test).contains("1")));
  }

  @Override
  public void checkNotCollected(long ts) {
    ask(
        port -> {
          port.readAt(readingAt(ts), ts);
          return ts;
        });
  }

  @Override
  public GcHold holdGc(long ts, @Nullable Duration limit) {
    return SnapshotKeeper.hold(this, settings, ts, limit);
  }

  static String readingAt(long ts) {
    return "read as of " + Instant.ofEpochMilli(Timestamps.physicalMillis(ts));
  }

  private <T> T ask(Function<SqlPort, T> question) {
    return Reconnects.ask(() -> SqlPort.open(settings), question);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SqlServers that && addresses.equals(that.addresses);
  }

  @Override
  public int hashCode() {
    return addresses.hashCode();
  }

  @Override
  public String toString() {
    return String.join(",", addresses);
  }
}
