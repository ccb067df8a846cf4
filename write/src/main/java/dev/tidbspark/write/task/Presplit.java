package dev.tidbspark.write.task;

import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;

/**
 * Splits and scatters regions ahead of a large write, so that it does not all land on one store.
 */
final class Presplit {
  /** Bounds the harm when the sampled task's keys are not spread like the others'. */
  private static final int MOST_TASKS_PER_SAMPLE = 64;

  private Presplit() {}

  static void run(WriteHandle write, int partition, Iterable<Entry> changes, long bytes) {
    Settings settings = write.settings();
    if (!settings.get(Keys.ENABLE_REGION_SPLIT)) {
      return;
    }
    List<byte[]> keys = splitKeys(write, partition, changes, bytes);
    if (!keys.isEmpty()) {
      write.kv().splitAndScatter(keys, write.table().id(), settings.get(Keys.SCATTER_WAIT));
    }
  }

  /** Always whole keys of rows or index entries: TiFlash must decode them. */
  private static List<byte[]> splitKeys(
      WriteHandle write, int partition, Iterable<Entry> changes, long bytes) {
    int regionsWanted = write.settings().get(Keys.REGION_SPLIT_NUM);
    if (regionsWanted > 0) {
      return isSample(write, partition) ? evenly(changes, regionsWanted) : List.of();
    }
    long regionBytes = write.settings().get(Keys.BYTES_PER_REGION);
    long sampleBytes = regionBytes / Math.min(write.partitions(), MOST_TASKS_PER_SAMPLE);
    // Tasks' keys usually interleave, so one task's keys show where everyone's will be.
    if (bytes >= sampleBytes && isSample(write, partition)) {
      return bySize(write.kv(), changes, sampleBytes);
    }
    // Where they do not, a task splits what it would overfill, alone or with its neighbours.
    if (bytes >= regionBytes) {
      return bySize(write.kv(), changes, regionBytes);
    }
    long tasksPerRegion = regionBytes / bytes;
    return partition > 0 && partition % tasksPerRegion == 0
        ? startOfOwnRows(write.kv(), changes)
        : List.of();
  }

  private static boolean isSample(WriteHandle write, int partition) {
    Ledger ledger = write.ledger();
    byte[] me = MetaKeys.formatNumber(partition);
    return Arrays.equals(me, ledger.claim(ledger.name(Ledger.Topic.SAMPLE), me));
  }

  /** The first row's key, unless the rows are spread over several regions already. */
  private static List<byte[]> startOfOwnRows(KvClient kv, Iterable<Entry> changes) {
    Iterator<Entry> rows =
        Entries.where(changes, c -> TableKeys.isRecordKey(c.key()) && !Change.of(c).isDelete());
    if (!rows.hasNext()) {
      return List.of();
    }
    byte[] first = rows.next().key();
    KeyRange region = kv.regions(KeyRange.point(first)).get(0).range();
    while (rows.hasNext()) {
      if (!region.contains(rows.next().key())) {
        return List.of();
      }
    }
    return List.of(first);
  }

  private static List<byte[]> bySize(KvClient kv, Iterable<Entry> changes, long step) {
    List<byte[]> keys = new ArrayList<>();
    Stretches stretches = new Stretches(kv);
    long bytes = 0;
    for (Entry change : changes) {
      if (stretches.beginsAt(change.key())) {
        bytes = 0;
      } else if (bytes >= step) {
        keys.add(change.key());
        bytes = 0;
      }
      bytes += Change.of(change).isDelete() ? 0 : change.size();
    }
    return keys;
  }

  /** Cuts the rows, and each index, into so many parts. */
  private static List<byte[]> evenly(Iterable<Entry> changes, int parts) {
    Map<Long, Long> totals = new HashMap<>();
    changes.forEach(change -> totals.merge(indexOf(change), 1L, Long::sum));
    Map<Long, Long> seen = new HashMap<>();
    List<byte[]> keys = new ArrayList<>();
    for (Entry change : changes) {
      long total = totals.getOrDefault(indexOf(change), 1L);
      long position = seen.merge(indexOf(change), 1L, Long::sum) - 1;
      if (position > 0 && position * parts / total > (position - 1) * parts / total) {
        keys.add(change.key());
      }
    }
    return keys;
  }

  private static long indexOf(Entry change) {
    return TableKeys.isRecordKey(change.key()) ? 0 : TableKeys.indexId(change.key());
  }
}
