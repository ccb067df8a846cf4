package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;

/** The body of a MySQL packet being written. Numbers are little-endian. */
final class Packet {
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();

  Packet number(long value, int width) {
    for (int i = 0; i < width; i++) {
      body.write((int) (value >>> (8 * i)));
    }
    return this;
  }

  Packet bytes(byte[] bytes) {
    body.writeBytes(bytes);
    return this;
  }

  Packet terminated(String text) {
    return bytes(text.getBytes(UTF_8)).number(0, 1);
  }

  Packet length(int length) {
    return length < 251 ? number(length, 1) : number(0xFD, 1).number(length, 3);
  }

  Packet sized(String text) {
    byte[] bytes = text.getBytes(UTF_8);
    return length(bytes.length).bytes(bytes);
  }

  byte[] toBytes() {
    return body.toByteArray();
  }
}
