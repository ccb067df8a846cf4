package dev.tidbspark.write.prewrite;

import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.transaction.Ledger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Hashes of a task's unique keys. Tasks whose keys interleave compare these in the ledger, in bulk,
 * to spare the store a look-up of every lock. Equal keys have equal hashes, so this can prove that
 * no key is shared. Whatever else it finds, a missing cell too, proves nothing.
 */
final class KeyHashes {
  /** Each task reads all the others' from the one store that has the ledger. */
  private static final long MOST_READ_BY_ALL_TASKS = 1 << 24;

  private static final int MOST_IN_A_TASK = 1 << 20;

  /** So one cell of every task makes a reply no larger than a page of a scan. */
  static final int PER_CELL = 1 << 14;

  /** A cell has one of these, and then ascending hashes. */
  private static final byte LAST = 0;

  private static final byte CONTINUED = 1;

  private final long most;
  private long[] hashes = new long[16];
  private int count;
  private boolean complete = true;

  KeyHashes(int tasks) {
    most = tasks == 1 ? 0 : Math.min(MOST_IN_A_TASK, MOST_READ_BY_ALL_TASKS / tasks / tasks);
  }

  void add(byte[] key) {
    if (count == most) {
      complete = false;
      return;
    } else if (count == hashes.length) {
      hashes = Arrays.copyOf(hashes, 2 * count);
    }
    hashes[count++] = SparkInternals.hash(key, 0);
  }

  /** What the task is to claim before it sends a key; nothing if it has too many. */
  List<KeyValue> cells(Ledger ledger, int partition) {
    List<KeyValue> cells = new ArrayList<>();
    if (complete) {
      Arrays.sort(hashes, 0, count);
      for (int from = 0; from < count; from += PER_CELL) {
        int length = Math.min(PER_CELL, count - from);
        ByteBuffer cell = ByteBuffer.allocate(1 + length * Long.BYTES);
        cell.put(from + length < count ? CONTINUED : LAST).asLongBuffer().put(hashes, from, length);
        cells.add(new KeyValue(name(ledger, partition, cells.size()), cell.array()));
      }
    }
    return cells;
  }

  /** Whether it is certain that none of those partitions has one of these keys. */
  boolean areApartFrom(Ledger ledger, List<Integer> partitions) {
    if (!complete) {
      return false;
    }
    Arrays.sort(hashes, 0, count);
    List<Integer> unread = partitions;
    for (int number = 0; !unread.isEmpty(); number++) {
      List<byte[]> names = new ArrayList<>();
      for (int partition : unread) {
        names.add(name(ledger, partition, number));
      }
      List<byte @Nullable []> cells = ledger.read(names);
      List<Integer> continued = new ArrayList<>();
      for (int i = 0; i < cells.size(); i++) {
        byte[] cell = cells.get(i);
        if (cell == null || hasAnyOf(ByteBuffer.wrap(cell).position(1))) {
          return false;
        } else if (cell[0] == CONTINUED) {
          continued.add(unread.get(i));
        }
      }
      unread = continued;
    }
    return true;
  }

  private boolean hasAnyOf(ByteBuffer ascending) {
    int mine = 0;
    while (ascending.hasRemaining()) {
      long theirs = ascending.getLong();
      while (mine < count && hashes[mine] < theirs) {
        mine++;
      }
      if (mine < count && hashes[mine] == theirs) {
        return true;
      }
    }
    return false;
  }

  private static byte[] name(Ledger ledger, int partition, int number) {
    return ledger.name(Ledger.Topic.KEY_HASHES, partition, number);
  }
}
