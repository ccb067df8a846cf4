package dev.tidbspark.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LocalTransactionTest {
  private static final Duration TTL = Duration.ofMinutes(1);
  private static final byte[] A = "a".getBytes(UTF_8);
  private static final byte[] B = "b".getBytes(UTF_8);
  private static final byte[] OLD = {0};
  private static final byte[] NEW = {1};

  private final EmbeddedCluster cluster =
      EmbeddedCluster.start(new ClusterOptions().stores(1).withoutSql());

  @AfterEach
  void stop() {
    cluster.close();
  }

  @Test
  void aReaderStepsPastALiveWriterWhichStillCommits() {
    cluster.commit(Map.of(A, OLD));
    LocalTransaction writer = cluster.begin().put(A, NEW).prewrite(TTL);
    LocalTransaction reader = cluster.begin();
    assertThat(reader.get(A)).isEqualTo(OLD);
    writer.commit();
    assertThat(reader.get(A)).isEqualTo(OLD);
    assertThat(cluster.get(A)).isEqualTo(NEW);
  }

  @Test
  void theSecondOfTwoWritersConflicts() {
    LocalTransaction late = cluster.begin().put(B, OLD).put(A, OLD);
    cluster.commit(Map.of(A, NEW));
    assertThatThrownBy(late::commit).hasMessageContaining("conflict");
    assertThat(cluster.get(B)).isNull();
  }

  @Test
  void anAbandonedAsyncCommitCountsOnlyIfEveryKeyWasLocked() {
    cluster.begin().put(A, OLD).put(B, OLD).prewriteAsync(TTL);
    cluster.advanceClock(TTL.multipliedBy(2));
    assertThat(cluster.scan(A, new byte[0]).values()).containsExactly(OLD, OLD);

    cluster.begin().put(A, NEW).put(B, NEW).prewriteAsync(TTL, A);
    cluster.advanceClock(TTL.multipliedBy(2));
    assertThat(cluster.scan(A, new byte[0]).values()).containsExactly(OLD, OLD);
  }

  @Test
  void aPessimisticWriterKillsALiveTransactionOnAKeyItHadNotLocked() {
    LocalTransaction victim = cluster.begin().put(B, OLD).prewrite(TTL);
    cluster.begin().lockPessimistically(A, TTL).put(A, NEW).put(B, NEW).commit();
    assertThatThrownBy(victim::commitPrimary).hasMessageContaining("TxnLockNotFound");
  }

  @Test
  void gcRollsBackALiveTransactionAtItsSafePoint() {
    LocalTransaction writer = cluster.begin().put(A, NEW).prewrite(TTL);
    cluster.runGc(writer.startTs() - 1);
    assertThat(cluster.locks()).hasSize(1);
    cluster.runGc(writer.startTs());
    assertThat(cluster.locks()).isEmpty();
  }
}
