package dev.tidbspark.write.transaction;

import static dev.tidbspark.codec.key.TableKeys.recordKey;
import static dev.tidbspark.codec.key.TableKeys.tablePrefix;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.kv.KeyRange;
import java.util.List;
import org.junit.jupiter.api.Test;

class FootprintTest {
  @Test
  void aSpanOverTwoPartitionsLeavesOutTheTablesBetweenThem() {
    RangeSet partitions = new RangeSet();
    partitions.add(KeyRange.prefix(tablePrefix(100)));
    partitions.add(KeyRange.prefix(tablePrefix(200)));
    KeyRange both = new KeyRange(recordKey(100, 5), recordKey(200, 9));

    assertThat(new Footprint(List.of(new Footprint.Span(both, false))).rangesIn(partitions))
        .containsExactly(
            new KeyRange(recordKey(100, 5), tablePrefix(101)),
            new KeyRange(tablePrefix(200), recordKey(200, 9)));
  }
}
