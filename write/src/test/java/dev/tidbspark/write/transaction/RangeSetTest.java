package dev.tidbspark.write.transaction;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.kv.KeyRange;
import java.util.BitSet;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class RangeSetTest {
  @Property(tries = 200, seed = "1")
  void agreesWithASetOfKeys(@ForAll long seed) {
    Random random = new Random(seed);
    RangeSet ranges = new RangeSet();
    BitSet keys = new BitSet();
    for (int i = 0; i < 12; i++) {
      int from = random.nextInt(60);
      int to = from + 1 + random.nextInt(12);
      KeyRange range = new KeyRange(new byte[] {(byte) from}, new byte[] {(byte) to});
      assertThat(ranges.overlaps(range)).isEqualTo(!keys.get(from, to).isEmpty());
      BitSet clipped = new BitSet();
      ranges.clip(range).forEach(part -> clipped.set(part.start()[0] - from, part.end()[0] - from));
      assertThat(clipped).isEqualTo(keys.get(from, to));
      ranges.add(range);
      keys.set(from, to);
    }
    for (int key = 0; key < 80; key++) {
      assertThat(ranges.contains(new byte[] {(byte) key})).isEqualTo(keys.get(key));
    }
    assertThat(ranges.ranges().stream().mapToInt(r -> r.end()[0] - r.start()[0]).sum())
        .isEqualTo(keys.cardinality());
  }
}
