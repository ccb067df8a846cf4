package dev.tidbspark.embedded.mvcc;

import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnsafeByteOperations;

/** Keys as byte arrays. An empty end key means that a range has no end. */
public final class Bytes {
  public static final Comparator<byte[]> ORDER = Arrays::compareUnsigned;

  private Bytes() {}

  public static ByteString wrap(byte[] bytes) {
    return UnsafeByteOperations.unsafeWrap(bytes);
  }

  public static List<byte[]> unwrap(List<ByteString> keys) {
    return keys.stream().map(ByteString::toByteArray).toList();
  }

  public static String hex(byte[] bytes) {
    return HexFormat.of().withUpperCase().formatHex(bytes);
  }

  public static boolean isBefore(byte[] key, byte[] end) {
    return end.length == 0 || ORDER.compare(key, end) < 0;
  }

  /** The least key above {@code key}. */
  public static byte[] next(byte[] key) {
    return Arrays.copyOf(key, key.length + 1);
  }

  /** The least key above all keys that start with {@code prefix}. */
  public static byte[] prefixEnd(byte[] prefix) {
    for (int last = prefix.length - 1; last >= 0; last--) {
      if (prefix[last] != (byte) 0xFF) {
        byte[] end = Arrays.copyOf(prefix, last + 1);
        end[last]++;
        return end;
      }
    }
    return new byte[0];
  }

  public static int memcomparableLength(int rawLength) {
    return (rawLength / 8 + 1) * 9;
  }

  /** The order-keeping form in which TiKV stores keys and PD names region boundaries. */
  public static byte[] memcomparable(byte[] raw) {
    int groups = raw.length / 8 + 1;
    byte[] encoded = new byte[groups * 9];
    for (int group = 0; group < groups; group++) {
      int length = Math.min(8, raw.length - group * 8);
      System.arraycopy(raw, group * 8, encoded, group * 9, length);
      encoded[group * 9 + 8] = (byte) (0xFF - (8 - length));
    }
    return encoded;
  }
}
