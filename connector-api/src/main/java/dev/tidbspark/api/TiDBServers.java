package dev.tidbspark.api;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.StoreVersion;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the running TiDB servers have told PD about themselves, as of the last minute. */
public final class TiDBServers {
  private static final Logger LOG = LoggerFactory.getLogger(TiDBServers.class);
  private static final String PREFIX = "/tidb/server/info/";
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private final KvClient kv;
  private final LoadingCache<String, List<JsonNode>> records;

  TiDBServers(KvClient kv) {
    this.kv = kv;
    records =
        Caffeine.newBuilder()
            .expireAfterWrite(Duration.ofMinutes(1))
            .executor(Runnable::run)
            .build(prefix -> read(kv, prefix));
  }

  /** Whether any feeds Pump and Drainer, or would but for an error. TiDB 8.4 removed them. */
  public boolean writeBinlog() {
    return records.get(PREFIX).stream()
        .anyMatch(server -> server.path("binlog_status").asText().matches("On|Skipping"));
  }

  /**
   * A release in use that ends a sort key at U+FFFD: 8.5.3, or 7.5 from 7.5.7, of which no later
   * one is known to be mended. The stores count too, since a server can be set to give any version.
   */
  public Optional<String> releaseThatCutsKeys() {
    Stream<StoreVersion> servers =
        records.get(PREFIX).stream()
            .map(server -> server.path("version").asText().replaceFirst(".*-TiDB-", ""))
            .map(StoreVersion::parse);
    return Stream.concat(servers, kv.tikvVersions().stream())
        .filter(
            release ->
                release.equals(new StoreVersion(8, 5, 3))
                    || (release.major() == 7 && release.minor() == 5 && release.patch() >= 7))
        .findFirst()
        .map(StoreVersion::toString);
  }

  private static List<JsonNode> read(KvClient kv, String prefix) {
    List<JsonNode> servers = new ArrayList<>();
    try {
      for (String json : kv.etcdValues(prefix)) {
        servers.add(MAPPER.readTree(json));
      }
    } catch (KvException | IOException e) {
      if (e instanceof KvException cancelled && Thread.currentThread().isInterrupted()) {
        throw cancelled;
      }
      // A proxy may pass only PD's own calls, and such a cluster can be written all the same.
      LOG.warn(
          "Cannot tell whether TiDB Binlog is in use, which would miss writes: {}", e.toString());
    }
    return servers;
  }
}
