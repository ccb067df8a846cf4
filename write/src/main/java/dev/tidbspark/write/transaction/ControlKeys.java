package dev.tidbspark.write.transaction;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.key.TableKeys;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * Keys of our own. They lie in index 0 of the table, which is well formed, belongs to no index
 * since ids start at 1, is outside TiFlash replicas and backups, and goes when the table is
 * dropped.
 */
public final class ControlKeys {
  public static final int INT_DATUM = 3;
  private static final int BYTES_DATUM = 1;

  private ControlKeys() {}

  /** The primary key of the transaction that started then, so never shared by two. */
  public static byte[] primary(long tableId, long startTs) {
    return prefix(tableId).put(INT_DATUM).i64(startTs).toArray();
  }

  /** Where a streaming query's last committed epoch is kept. */
  public static byte[] streamProgress(long tableId, String queryId) {
    return prefix(tableId)
        .put(BYTES_DATUM)
        .comparable(queryId.getBytes(StandardCharsets.UTF_8))
        .toArray();
  }

  /** Where to split for them to have a region of their own. TiDB splits at such keys too. */
  public static List<byte[]> bounds(long tableId) {
    return List.of(TableKeys.tablePrefix(tableId), TableKeys.indexPrefix(tableId, 1));
  }

  private static ByteWriter prefix(long tableId) {
    return TableKeys.indexPrefix(new ByteWriter(), tableId, 0);
  }
}
