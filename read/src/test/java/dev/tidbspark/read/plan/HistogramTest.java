package dev.tidbspark.read.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.tidbspark.read.plan.Histogram.Bucket;
import dev.tidbspark.read.range.KeySpans;
import java.util.List;
import java.util.OptionalDouble;
import org.junit.jupiter.api.Test;

class HistogramTest {
  /** The value 15 in 800 rows, and 40 others in 200. */
  private final Histogram histogram =
      new Histogram(
          List.of(
              new Bucket(key(10), key(29), 100),
              new Bucket(key(30), key(50), 100),
              new Bucket(key(15), key(15), 800)),
          41);

  @Test
  void tellsACommonValueFromARareOne() {
    assertThat(share(15, 15).getAsDouble()).isGreaterThanOrEqualTo(0.8);
    assertThat(share(16, 16)).hasValueCloseTo(0.005, within(1e-9));
  }

  @Test
  void countsWholeBucketsAndHalfOfThoseThatARangeCuts() {
    assertThat(share(20, 49)).hasValueCloseTo(0.1, within(1e-9));
    assertThat(share(10, 40)).hasValueCloseTo(0.95, within(1e-9));
  }

  @Test
  void knowsNothingOfValuesNewerThanItself() {
    assertThat(share(60, 70)).isEmpty();
  }

  private OptionalDouble share(int first, int last) {
    KeySpans.Span span = new KeySpans.Span(key(first), false, key(last), true);
    return histogram.share(new KeySpans(List.of(span), 1, 0, first == last, () -> ""));
  }

  private static byte[] key(int value) {
    return new byte[] {3, (byte) value};
  }
}
