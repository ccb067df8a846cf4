package dev.tidbspark.write.progress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.errors.LimitExceededException;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class ProgressTest {
  private static Tally locks(long count) {
    return new Tally(0, 0, count, 0);
  }

  @Test
  void aTasksAttemptsCountOnceAndTheLimitItselfIsAllowed() {
    Progress progress = new Progress(new SizeLimits("d.t", Optional.of(3000L), () -> 3, false));
    progress.record(1, 0, new Tally(1000, 50_000, 2000, 1500));
    progress.record(1, 0, new Tally(10, 0, 2000, 0));
    progress.record(2, 0, new Tally(500, 0, 1000, 600));
    assertThat(progress.failure()).isNull();
    assertThat(progress)
        .hasToString(
            "is at step 'encode and prewrite rows': 1,500 rows, 50,000 bytes, 3,000 locks, 2 s spent backing off");

    progress.record(2, 1, locks(1));
    assertThatThrownBy(progress::requireNotFailed)
        .isInstanceOf(LimitExceededException.class)
        .hasMessageContainingAll("3001", "write.max_locks");
  }

  @Test
  void withNoLimitOneWarningComesAtFiveMillionLocksForEachStore() {
    SizeLimits limits = new SizeLimits("d.t", Optional.empty(), () -> 3, false);
    assertThat(limits.newWarning(new Tally(0, 1L << 40, 14_999_999, 0))).isEmpty();
    assertThat(limits.newWarning(locks(15_000_000)).orElseThrow())
        .contains("d.t", "write.max_locks", "TiCDC");
    assertThat(limits.newWarning(locks(30_000_000))).isEmpty();
  }

  @Test
  void aTiFlashReplicaAddsOneForBytesAndALimitSilencesBoth() {
    Tally large = new Tally(0, 1L << 30, 1, 0);
    SizeLimits limits = new SizeLimits("d.t", Optional.empty(), () -> 3, true);
    assertThat(limits.newWarning(large).orElseThrow()).contains("1024 MiB", "TiFlash");
    assertThat(limits.newWarning(large)).isEmpty();

    SizeLimits chosen = new SizeLimits("d.t", Optional.of(Long.MAX_VALUE), () -> 3, true);
    assertThat(chosen.newWarning(new Tally(0, 1L << 40, 1L << 40, 0))).isEmpty();
  }
}
