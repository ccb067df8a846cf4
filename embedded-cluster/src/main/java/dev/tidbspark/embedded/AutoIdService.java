package dev.tidbspark.embedded;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.rpc.Endpoint;
import dev.tidbspark.embedded.rpc.Rpc;
import java.nio.ByteBuffer;
import java.util.List;
import org.tikv.shade.com.google.protobuf.Empty;
import org.tikv.shade.com.google.protobuf.Message;

/** The rebase call of the service that TiDB runs for tables with AUTO_ID_CACHE=1. */
final class AutoIdService {
  private static final int DATABASE_FIELD = 1;
  private static final int TABLE_FIELD = 2;
  private static final int UNSIGNED_FIELD = 3;
  private static final int BASE_FIELD = 4;

  private AutoIdService() {}

  static void bind(Endpoint endpoint, EmbeddedCluster cluster) {
    // No class for these messages is at hand, so they are read as unknown fields.
    endpoint.serve(
        Rpc.REBASE_AUTO_ID,
        Empty.getDefaultInstance(),
        Empty.getDefaultInstance(),
        request -> rebase(cluster, request));
  }

  private static Message rebase(EmbeddedCluster cluster, Empty request) {
    byte[] key = counterKey(number(request, DATABASE_FIELD), number(request, TABLE_FIELD));
    long base = number(request, BASE_FIELD);
    boolean unsigned = number(request, UNSIGNED_FIELD) != 0;
    cluster.transact(
        transaction -> {
          byte[] stored = transaction.get(key);
          long current = stored == null ? 0 : Long.parseLong(new String(stored, US_ASCII));
          if (unsigned ? Long.compareUnsigned(base, current) > 0 : base > current) {
            transaction.put(key, Long.toString(base).getBytes(US_ASCII));
          }
        });
    return Empty.getDefaultInstance();
  }

  private static byte[] counterKey(long database, long table) {
    byte[] hash = Bytes.memcomparable(("DB:" + database).getBytes(US_ASCII));
    byte[] field = Bytes.memcomparable(("IID:" + table).getBytes(US_ASCII));
    return ByteBuffer.allocate(1 + hash.length + Long.BYTES + field.length)
        .put((byte) 'm')
        .put(hash)
        .putLong('h')
        .put(field)
        .array();
  }

  private static long number(Empty message, int field) {
    List<Long> values = message.getUnknownFields().getField(field).getVarintList();
    return values.isEmpty() ? 0 : values.get(0);
  }
}
