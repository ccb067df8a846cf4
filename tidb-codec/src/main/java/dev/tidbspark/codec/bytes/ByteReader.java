package dev.tidbspark.codec.bytes;

import dev.tidbspark.codec.CodecException;
import java.util.Arrays;

/**
 * Reads what {@link ByteWriter} writes. Every length is checked against the bytes that are left
 * before anything is allocated, so damaged input costs no more memory than its own size.
 */
public final class ByteReader {
  private final byte[] bytes;
  private final int end;
  private int position;

  public ByteReader(byte[] bytes) {
    this(bytes, 0, bytes.length);
  }

  public ByteReader(byte[] bytes, int start, int end) {
    if (start < 0 || start > end || end > bytes.length) {
      throw damaged("the span " + start + ".." + end + " is outside " + bytes.length + " bytes");
    }
    this.bytes = bytes;
    this.position = start;
    this.end = end;
  }

  /** The error for bytes that TiDB cannot have written. */
  public static CodecException damaged(String what) {
    return new CodecException("the stored bytes are damaged: " + what);
  }

  public byte[] array() {
    return bytes;
  }

  public int position() {
    return position;
  }

  public int remaining() {
    return end - position;
  }

  public boolean hasRemaining() {
    return position < end;
  }

  /** Steps over {@code count} bytes and returns where they start. */
  public int skip(long count) {
    if (count < 0 || count > remaining()) {
      throw damaged(
          Long.toUnsignedString(count) + " bytes are needed where " + remaining() + " are left");
    }
    int start = position;
    position += (int) count;
    return start;
  }

  public int peek() {
    int next = u8();
    position--;
    return next;
  }

  public int u8() {
    return bytes[skip(1)] & 0xFF;
  }

  public byte[] take(long count) {
    int start = skip(count);
    return Arrays.copyOfRange(bytes, start, position);
  }

  /** An unsigned number of up to eight bytes, least significant first. */
  public long littleEndian(int width) {
    int at = skip(width);
    long value = 0;
    for (int i = width - 1; i >= 0; i--) {
      value = value << 8 | (bytes[at + i] & 0xFF);
    }
    return value;
  }

  /** An unsigned number of up to eight bytes, most significant first. */
  public long bigEndian(int width) {
    int at = skip(width);
    long value = 0;
    for (int i = 0; i < width; i++) {
      value = value << 8 | (bytes[at + i] & 0xFF);
    }
    return value;
  }

  public long u64() {
    return Endian.longBig(bytes, skip(8));
  }

  public long i64() {
    return u64() ^ Long.MIN_VALUE;
  }

  public double f64() {
    long bits = u64();
    return Double.longBitsToDouble(bits < 0 ? bits & Long.MAX_VALUE : ~bits);
  }

  public long unsignedVarint() {
    long value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      int next = u8();
      value |= (long) (next & 0x7F) << shift;
      if (next < 0x80) {
        return value;
      }
    }
    throw damaged("a varint runs past 64 bits");
  }

  public long signedVarint() {
    long zigzag = unsignedVarint();
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  /** Steps over a comparable byte string and returns its decoded length. */
  public int skipComparable() {
    for (int length = 0; ; length += 8) {
      int fill = 0xFF - (bytes[skip(9) + 8] & 0xFF);
      if (fill > 8) {
        throw damaged("a string in a key has a bad group marker");
      }
      if (fill > 0) {
        return length + 8 - fill;
      }
    }
  }

  public byte[] comparable() {
    int from = position;
    byte[] decoded = new byte[skipComparable()];
    for (int to = 0; to < decoded.length; to += 8, from += 9) {
      System.arraycopy(bytes, from, decoded, to, Math.min(8, decoded.length - to));
    }
    return decoded;
  }
}
