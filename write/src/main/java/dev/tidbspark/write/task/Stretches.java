package dev.tidbspark.write.task;

import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Region;
import java.util.Arrays;

/** Follows ascending keys, and tells where they enter another region, index or partition. */
final class Stretches {
  private final KvClient kv;
  private byte[] end = new byte[0];

  Stretches(KvClient kv) {
    this.kv = kv;
  }

  boolean beginsAt(byte[] key) {
    if (Arrays.compareUnsigned(key, end) < 0) {
      return false;
    }
    int prefix =
        TableKeys.isRecordKey(key) ? TableKeys.RECORD_PREFIX_LENGTH : TableKeys.INDEX_PREFIX_LENGTH;
    Region region = kv.regions(KeyRange.point(key)).get(0);
    end = KeyRange.prefix(Arrays.copyOf(key, prefix)).intersect(region.range()).end();
    return true;
  }
}
