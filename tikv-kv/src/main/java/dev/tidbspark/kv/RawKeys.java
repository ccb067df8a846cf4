package dev.tidbspark.kv;

import java.util.Arrays;
import java.util.HexFormat;

/** Raw keys, in the store's order. */
public final class RawKeys {
  private static final int LONGEST_PRINTED = 96;

  private RawKeys() {}

  public static int compare(byte[] left, byte[] right) {
    return Arrays.compareUnsigned(left, right);
  }

  /** The first key above this one. */
  public static byte[] next(byte[] key) {
    return Arrays.copyOf(key, key.length + 1);
  }

  /** For messages, in the form that TiDB's TIDB_DECODE_KEY takes. A long key is cut short. */
  public static String hex(byte[] key) {
    String digits =
        HexFormat.of().withUpperCase().formatHex(key, 0, Math.min(key.length, LONGEST_PRINTED));
    return key.length > LONGEST_PRINTED ? digits + "..." : digits;
  }
}
