package dev.tidbspark.embedded;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.rpc.Endpoint;
import dev.tidbspark.embedded.rpc.Rpc;
import io.grpc.Status;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import org.tikv.shade.com.google.protobuf.Empty;
import org.tikv.shade.com.google.protobuf.Message;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/**
 * The service that TiDB runs for tables with AUTO_ID_CACHE=1. Like TiDB's, it hands out what it has
 * cached before it looks at the stored counter again.
 */
final class AutoIdService {
  private static final long BATCH = 4000;

  private static final int DATABASE_FIELD = 1;
  private static final int TABLE_FIELD = 2;
  private static final int UNSIGNED_FIELD = 3;
  private static final int BASE_FIELD = 4;
  private static final int COUNT_FIELD = 4;
  private static final int KEYSPACE_FIELD = 7;
  private static final int LAST_FIELD = 2;
  private static final long NO_KEYSPACE = 0xFFFF_FFFFL;

  /** The ids after {@code base}, up to and including {@code end}. */
  private record Cached(long base, long end) {}

  private final EmbeddedCluster cluster;
  private final Map<List<Long>, Cached> caches = new HashMap<>();

  private AutoIdService(EmbeddedCluster cluster) {
    this.cluster = cluster;
  }

  static void bind(Endpoint endpoint, EmbeddedCluster cluster) {
    AutoIdService service = new AutoIdService(cluster);
    // No class for these messages is at hand, so they are read as unknown fields.
    Empty any = Empty.getDefaultInstance();
    endpoint.serve(Rpc.REBASE_AUTO_ID, any, any, service::rebase);
    endpoint.serve(Rpc.ALLOCATE_AUTO_ID, any, any, service::allocate);
  }

  private synchronized Message rebase(Empty request) {
    Cached cached = cached(request);
    long base = number(request, BASE_FIELD);
    if (isBelow(request, cached.end(), base)) {
      caches.put(table(request), reserve(request, base, BATCH));
    } else if (isBelow(request, cached.base(), base)) {
      caches.put(table(request), new Cached(base, cached.end()));
    }
    return Empty.getDefaultInstance();
  }

  private synchronized Message allocate(Empty request) {
    if (number(request, KEYSPACE_FIELD) != NO_KEYSPACE) {
      throw Status.UNKNOWN.withDescription("not leader").asRuntimeException();
    }
    Cached cached = cached(request);
    long count = number(request, COUNT_FIELD);
    if (cached.end() - cached.base() < count) {
      Cached more = reserve(request, 0, Math.max(BATCH, count));
      cached = more.base() == cached.end() ? new Cached(cached.base(), more.end()) : more;
    }
    long last = cached.base() + count;
    caches.put(table(request), new Cached(last, cached.end()));
    UnknownFieldSet.Field field = UnknownFieldSet.Field.newBuilder().addVarint(last).build();
    return Empty.newBuilder()
        .setUnknownFields(UnknownFieldSet.newBuilder().addField(LAST_FIELD, field).build())
        .build();
  }

  private Cached reserve(Empty request, long floor, long count) {
    byte[] key = counterKey(number(request, DATABASE_FIELD), number(request, TABLE_FIELD));
    AtomicLong base = new AtomicLong();
    cluster.transact(
        transaction -> {
          byte[] stored = transaction.get(key);
          long current = stored == null ? 0 : Long.parseLong(new String(stored, US_ASCII));
          base.set(isBelow(request, current, floor) ? floor : current);
          transaction.put(key, Long.toString(end(request, base.get(), count)).getBytes(US_ASCII));
        });
    return new Cached(base.get(), end(request, base.get(), count));
  }

  private static long end(Empty request, long base, long count) {
    long greatest = number(request, UNSIGNED_FIELD) != 0 ? -1 : Long.MAX_VALUE;
    return isBelow(request, base + count, base) ? greatest : base + count;
  }

  private Cached cached(Empty request) {
    return caches.getOrDefault(table(request), new Cached(0, 0));
  }

  private static List<Long> table(Empty request) {
    return List.of(number(request, DATABASE_FIELD), number(request, TABLE_FIELD));
  }

  private static boolean isBelow(Empty request, long a, long b) {
    return number(request, UNSIGNED_FIELD) != 0 ? Long.compareUnsigned(a, b) < 0 : a < b;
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
