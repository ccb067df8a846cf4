package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.RawKeys;
import java.io.ByteArrayOutputStream;
import org.tikv.shade.com.google.protobuf.ByteString;

/** PD holds region bounds in groups of eight bytes, each followed by 255 less its padding. */
final class RegionKeys {
  private static final int GROUP = 8;

  private RegionKeys() {}

  static ByteString encode(byte[] key) {
    if (key.length == 0) {
      return ByteString.EMPTY;
    }
    int groups = key.length / GROUP + 1;
    byte[] encoded = new byte[groups * (GROUP + 1)];
    for (int group = 0; group < groups; group++) {
      int used = Math.min(GROUP, key.length - group * GROUP);
      System.arraycopy(key, group * GROUP, encoded, group * (GROUP + 1), used);
      encoded[group * (GROUP + 1) + GROUP] = (byte) (0xFF - (GROUP - used));
    }
    return Wire.wrap(encoded);
  }

  static byte[] decode(ByteString bound) {
    byte[] encoded = bound.toByteArray();
    if (encoded.length == 0) {
      return encoded;
    }
    ByteArrayOutputStream key = new ByteArrayOutputStream(encoded.length);
    for (int offset = 0; offset + GROUP < encoded.length; offset += GROUP + 1) {
      int padding = 0xFF - (encoded[offset + GROUP] & 0xFF);
      if (padding > GROUP) {
        break;
      }
      key.write(encoded, offset, GROUP - padding);
      if (padding > 0) {
        return key.toByteArray();
      }
    }
    throw new KvException(
        "The region bound "
            + RawKeys.hex(encoded)
            + " is not a transactional key; is this a TiDB cluster?");
  }
}
