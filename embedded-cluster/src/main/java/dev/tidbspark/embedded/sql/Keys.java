package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.embedded.mvcc.Bytes;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The few key layouts that the SQL port writes, kept apart from the connector's own codec. */
final class Keys {
  private Keys() {}

  static byte[] metaString(String name) {
    return join(text("m"), padded(name), unsigned('s'));
  }

  static byte[] metaHash(String name) {
    return join(text("m"), padded(name), unsigned('h'));
  }

  static byte[] metaField(String hash, String field) {
    return join(metaHash(hash), padded(field));
  }

  static byte[] table(long id) {
    return join(text("t"), signed(id));
  }

  static byte[] records(long id) {
    return join(table(id), text("_r"));
  }

  static byte[] text(String text) {
    return text.getBytes(UTF_8);
  }

  static byte[] unsigned(long value) {
    return ByteBuffer.allocate(Long.BYTES).putLong(value).array();
  }

  static byte[] signed(long value) {
    return unsigned(value ^ Long.MIN_VALUE);
  }

  static byte[] padded(String text) {
    return Bytes.memcomparable(text(text));
  }

  static byte[] join(byte[]... parts) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    Arrays.stream(parts).forEach(out::writeBytes);
    return out.toByteArray();
  }
}
