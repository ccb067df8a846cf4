package dev.tidbspark.embedded.mvcc;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * The keys that one Raft write of a ResolveLock without keys settles.
 *
 * @param isLast whether no lock of those transactions lies beyond them
 */
public record ResolveStep(List<byte[]> keys, boolean isLast) {
  private static final int MAX_LOCKS = 256;
  private static final int MAX_BYTES = 32 << 10;
  private static final int MAX_SHORT_VALUE_BYTES = 255;
  private static final int TIMESTAMP_BYTES = 8;

  /** The names of two column families, and a commit record without its value. */
  private static final int RECORD_BYTES = 20;

  /** The first step in a range. One that is not {@code bounded} takes the whole range. */
  public static ResolveStep first(
      KeySpace space,
      byte[] start,
      byte[] end,
      Map<Long, Long> commitTsByStartTs,
      boolean bounded) {
    List<byte[]> keys = new ArrayList<>();
    long bytes = 0;
    for (Map.Entry<byte[], Cell> entry : space.range(start, end).entrySet()) {
      for (Lock lock : entry.getValue().locks()) {
        Long commitTs = commitTsByStartTs.get(lock.startTs());
        if (commitTs != null) {
          if (bounded && (keys.size() == MAX_LOCKS || bytes >= MAX_BYTES)) {
            return new ResolveStep(keys, false);
          }
          keys.add(entry.getKey());
          bytes += bytesWritten(entry.getKey(), lock, commitTs != 0);
        }
      }
    }
    return new ResolveStep(keys, true);
  }

  /** A short value moves from the lock to the commit record. A long one is stored by itself. */
  private static int bytesWritten(byte[] key, Lock lock, boolean commits) {
    int keyBytes = Bytes.memcomparableLength(key.length);
    int bytes = 2 * keyBytes + TIMESTAMP_BYTES + RECORD_BYTES;
    if (lock.value().length <= MAX_SHORT_VALUE_BYTES) {
      return commits ? bytes + lock.value().length : bytes;
    }
    return commits ? bytes : bytes + keyBytes + TIMESTAMP_BYTES;
  }
}
