package dev.tidbspark.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.tikv.common.TiConfiguration;
import org.tikv.common.TiSession;
import org.tikv.shade.com.google.protobuf.ByteString;

/** PingCAP's own Java client is the judge of whether the cluster speaks the real protocols. */
class ForeignClientTest {
  @Test
  void itReadsAcrossSplitsLeaderChangesAndAbandonedLocks() throws Exception {
    try (EmbeddedCluster cluster = EmbeddedCluster.start(new ClusterOptions().withoutSql());
        TiSession session = TiSession.create(configuration(cluster))) {
      cluster.commit(
          Map.of(bytes("a"), bytes("1"), bytes("m"), bytes("2"), bytes("x"), bytes("3")));
      assertThat(get(session, "x")).isEqualTo("3");

      // The last region stays empty: that client drops its rows from a scan that has no end.
      cluster.split(bytes("k"), bytes("p"), bytes("z"));
      Duration ttl = Duration.ofSeconds(3);
      cluster
          .begin()
          .put(bytes("a"), bytes("committed"))
          .put(bytes("m"), bytes("too"))
          .prewrite(ttl)
          .commitPrimary();
      cluster.begin().put(bytes("x"), bytes("abandoned")).prewrite(ttl);
      cluster.advanceClock(ttl.multipliedBy(2));

      assertThat(List.of(get(session, "x"), get(session, "m"))).containsExactly("3", "too");
      // Only now, since that client's lock resolver does not follow a leader to another store.
      cluster.moveLeader(bytes("m"));
      List<String> scanned = new ArrayList<>();
      session
          .createSnapshot()
          .scan(ByteString.copyFromUtf8("a"))
          .forEachRemaining(pair -> scanned.add(pair.getValue().toStringUtf8()));
      assertThat(scanned).containsExactly("committed", "too", "3");
      assertThat(cluster.locks()).isEmpty();
    }
  }

  private static TiConfiguration configuration(EmbeddedCluster cluster) {
    TiConfiguration configuration = TiConfiguration.createDefault(cluster.pdAddress());
    configuration.setWarmUpEnable(false);
    configuration.setEnableGrpcForward(false);
    configuration.setTimeout(10_000);
    return configuration;
  }

  private static String get(TiSession session, String key) {
    return new String(session.createSnapshot().get(bytes(key)), UTF_8);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
