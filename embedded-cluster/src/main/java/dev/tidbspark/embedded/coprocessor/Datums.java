package dev.tidbspark.embedded.coprocessor;

import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Values that start with a flag byte: in keys, rows of format 1, defaults and plain results. */
final class Datums {
  private static final int NULL = 0;
  private static final int MEMCOMPARABLE = 1;
  private static final int COMPACT = 2;
  private static final int SIGNED = 3;
  private static final int UNSIGNED = 4;
  private static final int REAL = 5;
  private static final int DECIMAL = 6;
  private static final int DURATION = 7;
  private static final int SIGNED_VARINT = 8;
  private static final int UNSIGNED_VARINT = 9;
  private static final int JSON = 10;
  private static final int VECTOR = 20;

  private Datums() {}

  /** Reads a datum, and refuses a flag that TiKV would not take for the type. */
  static @Nullable Object read(ByteBuffer in, Type type) {
    int flag = in.get(in.position());
    boolean fits =
        switch (type.kind()) {
          case INT ->
              flag == SIGNED
                  || flag == UNSIGNED
                  || flag == SIGNED_VARINT
                  || flag == UNSIGNED_VARINT;
          case TIME, ENUM, SET -> flag == UNSIGNED || flag == UNSIGNED_VARINT;
          case DURATION -> flag == DURATION || flag == SIGNED_VARINT;
          case REAL -> flag == REAL;
          case DECIMAL -> flag == DECIMAL;
          case STRING -> flag == MEMCOMPARABLE || flag == COMPACT;
          case JSON -> flag == JSON;
          case VECTOR -> flag == VECTOR;
        };
    if (!fits && flag != NULL) {
      throw new CoprocessorException("Unsupported datum flag " + flag + " for " + type.kind());
    }
    return read(in);
  }

  static @Nullable Object read(ByteBuffer in) {
    int flag = in.get();
    return switch (flag) {
      case NULL -> null;
      case MEMCOMPARABLE -> memcomparable(in);
      case COMPACT -> take(in, (int) unzigzag(varint(in)));
      case SIGNED, DURATION -> signed(in);
      case UNSIGNED -> in.getLong();
      case REAL -> real(in);
      case DECIMAL -> Decimals.read(in);
      case SIGNED_VARINT -> unzigzag(varint(in));
      case UNSIGNED_VARINT -> varint(in);
      case JSON -> take(in, jsonLength(in.slice().order(ByteOrder.LITTLE_ENDIAN)));
      case VECTOR -> take(in, 4 + 4 * Integer.reverseBytes(in.getInt(in.position())));
      default -> throw new CoprocessorException("Unsupported datum flag " + flag);
    };
  }

  static void write(@Nullable Object value, Type type, Output out) {
    if (value == null) {
      out.put(NULL);
      return;
    }
    switch (type.kind()) {
      case INT, TIME, ENUM, SET -> {
        boolean signed = type.kind() == Kind.INT && (type.code() == Type.YEAR || !type.unsigned());
        out.put(signed ? SIGNED : UNSIGNED);
        out.bigEndian(signed ? (Long) value ^ Long.MIN_VALUE : (Long) value, 8);
      }
      case DURATION -> {
        out.put(DURATION);
        out.bigEndian((Long) value ^ Long.MIN_VALUE, 8);
      }
      case REAL -> {
        long bits = Double.doubleToLongBits((Double) value);
        out.put(REAL);
        out.bigEndian((Double) value >= 0 ? bits | Long.MIN_VALUE : ~bits, 8);
      }
      case DECIMAL -> {
        out.put(DECIMAL);
        Decimals.write((BigDecimal) value, out);
      }
      case STRING -> {
        out.put(COMPACT);
        out.varint(2L * ((byte[]) value).length);
        out.put((byte[]) value);
      }
      case JSON, VECTOR -> {
        out.put(type.kind() == Kind.JSON ? JSON : VECTOR);
        out.put((byte[]) value);
      }
    }
  }

  static long signed(ByteBuffer in) {
    return in.getLong() ^ Long.MIN_VALUE;
  }

  static double real(ByteBuffer in) {
    long bits = in.getLong();
    return Double.longBitsToDouble(bits < 0 ? bits & Long.MAX_VALUE : ~bits);
  }

  static byte[] take(ByteBuffer in, int length) {
    byte[] bytes = new byte[length];
    in.get(bytes);
    return bytes;
  }

  private static byte[] memcomparable(ByteBuffer in) {
    ByteArrayOutputStream raw = new ByteArrayOutputStream();
    int fill;
    do {
      byte[] group = take(in, 8);
      fill = ~in.get() & 0xFF;
      raw.write(group, 0, 8 - fill);
    } while (fill == 0);
    return raw.toByteArray();
  }

  private static long varint(ByteBuffer in) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = in.get();
      value |= (next & 0x7FL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }

  private static long unzigzag(long value) {
    return (value >>> 1) ^ -(value & 1);
  }

  private static int jsonLength(ByteBuffer json) {
    int type = json.get();
    int rest =
        switch (type) {
          case 1, 3 -> json.getInt(5);
          case 4 -> 1;
          case 12 -> (int) varint(json);
          case 13 -> (int) varint(json.position(2));
          case 17 -> 12;
          default -> 8;
        };
    return json.position() + rest;
  }
}
