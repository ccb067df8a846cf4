package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.value.Datum;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.Locale;
import java.util.function.Function;
import java.util.zip.CRC32;
import javax.crypto.Cipher;
import javax.crypto.spec.SecretKeySpec;

/** Digests, hex, and the hashes that spread an index. */
final class Hashes {
  private static final int SHARDS = 256;

  private Hashes() {}

  static void define(Functions functions) {
    functions.add("md5", 1, 1, call -> digest(call, "MD5"));
    functions.add("sha,sha1", 1, 1, call -> digest(call, "SHA-1"));
    functions.add("sha2", 2, 2, Hashes::sha2);
    functions.add("crc32", 1, 1, call -> call.string(0).map(ValueTypes.UNSIGNED, Hashes::crc32));
    functions.add("hex", 1, 1, Hashes::hex);
    functions.add(
        "unhex",
        1,
        1,
        call -> call.string(0).map(ValueTypes.BINARY, Hashes::unhex).coercible(Term.OF_LITERAL));
    functions.add("vitess_hash", 1, 1, call -> vitessHash(call, -1));
    functions.add("tidb_shard", 1, 1, call -> vitessHash(call, SHARDS - 1));
  }

  private static Term sha2(Call call) {
    int bits = call.constantInteger(1, "a digest's length");
    return digest(call, "SHA-" + (bits == 0 ? 256 : bits == 1 ? 0 : bits));
  }

  private static Term digest(Call call, String algorithm) {
    MessageDigest digest;
    try {
      digest = MessageDigest.getInstance(algorithm);
    } catch (NoSuchAlgorithmException e) {
      throw call.unsupported("as " + algorithm);
    }
    return call.string(0)
        .map(
            ValueTypes.TEXT,
            v -> Datum.Bytes.of(HexFormat.of().formatHex(digest.digest(Values.bytes(v)))))
        .coercible(Term.OF_LITERAL);
  }

  private static Datum crc32(Datum string) {
    CRC32 crc = new CRC32();
    crc.update(Values.bytes(string));
    return new Datum.UInt(crc.getValue());
  }

  private static Term hex(Call call) {
    Function<Datum, String> digits;
    Term operand;
    if (call.get(0).domain().isNumber()) {
      operand = call.integer(0);
      digits = v -> Long.toHexString(Values.bits(v));
    } else {
      operand = call.string(0);
      digits = v -> HexFormat.of().formatHex(Values.bytes(v));
    }
    return operand
        .map(ValueTypes.TEXT, v -> Datum.Bytes.of(digits.apply(v).toUpperCase(Locale.ROOT)))
        .coercible(Term.OF_LITERAL);
  }

  private static Datum unhex(Datum string) {
    String digits = Values.text(string);
    if (!digits.chars().allMatch(HexFormat::isHexDigit)) {
      return Datum.NULL;
    }
    return new Datum.Bytes(
        HexFormat.of().parseHex(digits.length() % 2 == 0 ? digits : "0" + digits));
  }

  /** The hash is defined as one block of DES under a zero key. Nothing is kept secret by it. */
  @SuppressWarnings("InsecureCryptoUsage")
  private static Term vitessHash(Call call, long mask) {
    Cipher des;
    try {
      des = Cipher.getInstance("DES/ECB/NoPadding");
      des.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(new byte[Long.BYTES], "DES"));
    } catch (GeneralSecurityException e) {
      throw call.unsupported("in a JVM without DES");
    }
    return call.integer(0)
        .map(
            ValueTypes.UNSIGNED,
            v -> {
              byte[] block = ByteBuffer.allocate(Long.BYTES).putLong(Values.bits(v)).array();
              return new Datum.UInt(ByteBuffer.wrap(des.update(block)).getLong() & mask);
            });
  }
}
