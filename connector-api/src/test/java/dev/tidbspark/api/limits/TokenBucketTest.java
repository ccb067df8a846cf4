package dev.tidbspark.api.limits;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.PriorityQueue;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TokenBucketTest {
  private static final long SECOND = 1_000_000_000;
  private static final long RATE = 1 << 20;

  /** Each task waits its turn, then takes a while over its request, by a simulated clock. */
  @ParameterizedTest
  @ValueSource(ints = {1, 7, 500})
  void theRateHoldsInEveryTenSecondsHoweverManyTake(int tasks) {
    Random random = new Random(tasks);
    long start = Long.MAX_VALUE - 100 * SECOND;
    TokenBucket bucket = new TokenBucket(RATE, start);
    PriorityQueue<Long> asking = new PriorityQueue<>();
    for (int task = 0; task < tasks; task++) {
      asking.add(0L);
    }
    long[] sent = new long[30];
    while (!asking.isEmpty()) {
      long now = asking.remove();
      long bytes = 1 + random.nextLong(256 << 10);
      long turn = now + bucket.take(bytes, start + now);
      if (turn < 10 * SECOND * sent.length) {
        sent[(int) (turn / (10 * SECOND))] += bytes;
        asking.add(turn + random.nextLong(SECOND / 10));
      }
    }
    for (long bytes : sent) {
      assertThat(bytes).isBetween(9 * RATE, 11 * RATE);
    }
  }

  @Test
  void aLongPauseEarnsOnlyAShortBurst() {
    assertThat(new TokenBucket(RATE, 0).take(10 * RATE, 3600 * SECOND)).isEqualTo(19 * SECOND / 2);
  }
}
