package dev.tidbspark.kv.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.kv.KeyRange;
import io.grpc.MethodDescriptor;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;

/**
 * The etcd inside PD, where TiDB servers announce themselves. The exchange has no message classes
 * here, and is small enough to be written by field number.
 */
final class Etcd {
  private static final MethodDescriptor<Payload, byte[]> RANGE =
      Channels.method("etcdserverpb.KV/Range");

  private static final int RANGE_KEY = 1;
  private static final int RANGE_END = 2;
  private static final int RANGE_SORT_ORDER = 5;
  private static final int RANGE_SORT_TARGET = 6;
  private static final int ASCENDING = 1;
  private static final int BY_CREATION = 2;
  private static final int RANGE_PAIRS = 2;
  private static final int PAIR_KEY = 1;
  private static final int PAIR_VALUE = 5;

  private Etcd() {}

  /** The values that are not empty, the oldest key's first. */
  static List<String> values(Pd pd, String prefix) {
    return entries(pd, prefix).values().stream().filter(value -> !value.isEmpty()).toList();
  }

  /** The oldest key first. */
  static Map<String, String> entries(Pd pd, String prefix) {
    KeyRange range = KeyRange.prefix(prefix.getBytes(UTF_8));
    Payload request =
        Payload.of(
            UnknownFieldSet.newBuilder()
                .addField(RANGE_KEY, Wire.bytes(Wire.wrap(range.start())))
                .addField(RANGE_END, Wire.bytes(Wire.wrap(range.end())))
                .addField(RANGE_SORT_ORDER, Wire.varint(ASCENDING))
                .addField(RANGE_SORT_TARGET, Wire.varint(BY_CREATION))
                .build()
                .toByteArray());
    Map<String, String> entries = new LinkedHashMap<>();
    for (ByteString pair : fields(pd.callEtcd(RANGE, request), RANGE_PAIRS)) {
      entries.put(text(pair, PAIR_KEY), text(pair, PAIR_VALUE));
    }
    return entries;
  }

  private static String text(ByteString pair, int field) {
    return ByteString.copyFrom(fields(pair.toByteArray(), field)).toStringUtf8();
  }

  private static List<ByteString> fields(byte[] message, int number) {
    return Wire.decode(UnknownFieldSet::parseFrom, message)
        .getField(number)
        .getLengthDelimitedList();
  }
}
