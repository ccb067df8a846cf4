package dev.tidbspark.write.sort;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class EntryBufferTest {
  @Property(tries = 200, seed = "1")
  void sortsLikeAStableSort(@ForAll long seed) {
    Random random = new Random(seed);
    List<Entry> entries = new ArrayList<>();
    List<Iterator<Entry>> runs = new ArrayList<>();
    for (int run = 0; run < 3; run++) {
      EntryBuffer buffer = new EntryBuffer();
      for (byte[] key : keys(random)) {
        byte[] position = ByteBuffer.allocate(4).putInt(entries.size()).array();
        Entry entry = new Entry((byte) entries.size(), key, position);
        entries.add(entry);
        buffer.add(entry.tag(), entry.key(), entry.value());
      }
      buffer.sort();
      runs.add(buffer.iterator());
    }
    List<String> merged = new ArrayList<>();
    new MergedRuns(runs).forEachRemaining(entry -> merged.add(text(entry)));

    entries.sort((a, b) -> Arrays.compareUnsigned(a.key(), b.key()));
    assertThat(merged).isEqualTo(entries.stream().map(EntryBufferTest::text).toList());
  }

  /** In any order, in order, or in order but for one. They can fill more than the first page. */
  private static List<byte[]> keys(Random random) {
    List<byte[]> keys = new ArrayList<>();
    for (int i = random.nextInt(400); i > 0; i--) {
      keys.add(awkwardKey(random));
    }
    if (random.nextBoolean()) {
      keys.sort(Arrays::compareUnsigned);
      if (random.nextBoolean()) {
        keys.add(random.nextInt(keys.size() + 1), awkwardKey(random));
      }
    }
    return keys;
  }

  /** Mostly zeros, so that keys are often equal or each other's prefixes, across word ends. */
  private static byte[] awkwardKey(Random random) {
    byte[] key = new byte[random.nextInt(24)];
    for (int i = 0; i < key.length; i++) {
      key[i] = random.nextInt(12) > 0 ? 0 : (byte) (random.nextInt(4) * 0x55);
    }
    return key;
  }

  private static String text(Entry entry) {
    HexFormat hex = HexFormat.of();
    return entry.tag() + ":" + hex.formatHex(entry.key()) + ":" + hex.formatHex(entry.value());
  }
}
