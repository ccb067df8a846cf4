package dev.tidbspark.embedded.coprocessor;

import java.util.Arrays;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.UnsafeByteOperations;

/** A growing buffer. */
final class Output {
  private byte[] bytes = new byte[256];
  private int size;

  void put(int lowByte) {
    reserve(1);
    bytes[size++] = (byte) lowByte;
  }

  void put(byte[] more) {
    reserve(more.length);
    System.arraycopy(more, 0, bytes, size, more.length);
    size += more.length;
  }

  void littleEndian(long value, int width) {
    for (int i = 0; i < width; i++) {
      put((int) (value >> (8 * i)));
    }
  }

  void bigEndian(long value, int width) {
    for (int i = width - 1; i >= 0; i--) {
      put((int) (value >> (8 * i)));
    }
  }

  void varint(long unsigned) {
    long rest = unsigned;
    for (; (rest & ~0x7FL) != 0; rest >>>= 7) {
      put((int) rest | 0x80);
    }
    put((int) rest);
  }

  int size() {
    return size;
  }

  ByteString toByteString() {
    return UnsafeByteOperations.unsafeWrap(bytes, 0, size);
  }

  private void reserve(int more) {
    if (size + more > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(size + more, 2 * bytes.length));
    }
  }
}
