package dev.tidbspark.codec.key;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.codec.value.Vectors;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/**
 * A value as a flag byte and a body. Keys use the forms that sort; row format 1, column defaults in
 * a request and results that are not chunks use the shorter ones too.
 */
public final class KeyDatums {
  public static final int NULL_FLAG = 0;

  /** Alone, as a range's bound: above NULL and below every other value. */
  public static final int LEAST_NOT_NULL = 1;

  /** Alone, as a range's bound: above every value. */
  public static final int GREATEST = 250;

  /** Also precedes an integer handle at the end of an index key, signed or not. */
  public static final int INT_FLAG = 3;

  private static final int BYTES_FLAG = 1;
  private static final int COMPACT_BYTES_FLAG = 2;
  private static final int UINT_FLAG = 4;
  private static final int REAL_FLAG = 5;
  private static final int DECIMAL_FLAG = 6;
  private static final int DURATION_FLAG = 7;
  private static final int VARINT_FLAG = 8;
  private static final int UNSIGNED_VARINT_FLAG = 9;
  private static final int JSON_FLAG = 10;
  private static final int VECTOR_FLAG = 20;

  private KeyDatums() {}

  /** The form that sorts, for a value in stored form. Text becomes its sort key. */
  public static byte[] encode(Datum value, FieldType type, boolean newCollations) {
    ByteWriter out = new ByteWriter();
    encode(out, value, type, Collation.of(type, newCollations));
    return out.toArray();
  }

  /** The form that sorts, for a value in stored form. Text becomes its sort key. */
  public static void encode(ByteWriter out, Datum value, FieldType type, Collation collation) {
    if (value instanceof Datum.Int number) {
      out.put(INT_FLAG).i64(number.value());
    } else if (value instanceof Datum.UInt number) {
      out.put(UINT_FLAG).u64(number.bits());
    } else if (value instanceof Datum.Bytes text) {
      if (collation.keepsBytes()) {
        out.put(BYTES_FLAG).comparable(text.value(), 0, collation.significantLength(text.value()));
      } else {
        out.put(BYTES_FLAG).comparable(collation.sortKey(text.value()));
      }
    } else if (value instanceof Datum.Time time) {
      out.put(UINT_FLAG).u64(time.packed());
    } else if (value instanceof Datum.Decimal decimal) {
      Decimals.encode(out.put(DECIMAL_FLAG), decimal.value(), type.precision(), type.scale());
    } else if (value instanceof Datum.Real real) {
      out.put(REAL_FLAG).f64(real.value());
    } else if (value instanceof Datum.Duration duration) {
      out.put(DURATION_FLAG).i64(duration.nanos());
    } else if (value instanceof Datum.Json json) {
      out.put(JSON_FLAG).put(json.binary());
    } else if (value instanceof Datum.Vector vector) {
      Vectors.encode(out.put(VECTOR_FLAG), vector.elements());
    } else {
      out.put(NULL_FLAG);
    }
  }

  /** The short form, which keeps text whole and does not sort. */
  public static byte[] encodeCompact(Datum value, FieldType type) {
    ByteWriter out = new ByteWriter();
    encodeCompact(out, value, type);
    return out.toArray();
  }

  /** The short form, which keeps text whole and does not sort. */
  public static void encodeCompact(ByteWriter out, Datum value, FieldType type) {
    if (value instanceof Datum.Int number) {
      encodeCompact(out, number.value());
    } else if (value instanceof Datum.UInt number) {
      out.put(UNSIGNED_VARINT_FLAG).unsignedVarint(number.bits());
    } else if (value instanceof Datum.Bytes text) {
      out.put(COMPACT_BYTES_FLAG).signedVarint(text.value().length).put(text.value());
    } else if (value instanceof Datum.Time time) {
      out.put(UNSIGNED_VARINT_FLAG).unsignedVarint(time.packed());
    } else if (value instanceof Datum.Duration duration) {
      encodeCompact(out, duration.nanos());
    } else {
      encode(out, value, type, Collation.BINARY);
    }
  }

  public static void encodeCompact(ByteWriter out, long signed) {
    out.put(VARINT_FLAG).signedVarint(signed);
  }

  /** Reads either form as the given type. Text in a key comes back as its sort key. */
  public static Datum decode(ByteReader in, FieldType type) {
    Datum value = decode(in);
    if (value == Datum.NULL) {
      return value;
    }
    StoredKind kind = StoredKind.of(type);
    if (value instanceof Datum.Int number) {
      return fromBits(number.value(), kind);
    } else if (value instanceof Datum.UInt number) {
      return fromBits(number.bits(), kind);
    } else if (!kind.holds(value)) {
      throw ByteReader.damaged("a " + type.sql() + " is stored as another type");
    }
    return value;
  }

  /** Reads either form with no type to go by, so a time or an ENUM comes back as a number. */
  public static Datum decode(ByteReader in) {
    int flag = in.u8();
    return switch (flag) {
      case NULL_FLAG -> Datum.NULL;
      case BYTES_FLAG -> new Datum.Bytes(in.comparable());
      case COMPACT_BYTES_FLAG -> new Datum.Bytes(in.take(in.signedVarint()));
      case INT_FLAG -> new Datum.Int(in.i64());
      case UINT_FLAG -> new Datum.UInt(in.u64());
      case REAL_FLAG -> new Datum.Real(in.f64());
      case DECIMAL_FLAG -> new Datum.Decimal(Decimals.decode(in));
      case DURATION_FLAG -> new Datum.Duration(in.i64());
      case VARINT_FLAG -> new Datum.Int(in.signedVarint());
      case UNSIGNED_VARINT_FLAG -> new Datum.UInt(in.unsignedVarint());
      case JSON_FLAG -> BinaryJson.read(in).toDatum();
      case VECTOR_FLAG -> new Datum.Vector(Vectors.decode(in));
      default -> throw ByteReader.damaged("a value has the flag " + flag);
    };
  }

  public static void skip(ByteReader in) {
    decode(in);
  }

  /** Cuts a string as a prefix index does; -1 leaves it whole. Other values pass unchanged. */
  public static Datum truncate(Datum value, FieldType type, int prefixLength) {
    if (prefixLength < 0
        || !(value instanceof Datum.Bytes string)
        || string.value().length <= prefixLength) {
      return value;
    }
    byte[] bytes = string.value();
    if (type.charset().equals("binary") || type.charset().equals("ascii")) {
      return new Datum.Bytes(Arrays.copyOf(bytes, prefixLength));
    }
    int end = Utf8.offsetAfter(bytes, prefixLength);
    // TiDB cuts by way of characters, which turns each invalid byte that it keeps into U+FFFD.
    return end == bytes.length
        ? value
        : new Datum.Bytes(Utf8.decode(bytes, 0, end).getBytes(StandardCharsets.UTF_8));
  }

  private static Datum fromBits(long bits, StoredKind kind) {
    return switch (kind) {
      case INT -> new Datum.Int(bits);
      case UINT -> new Datum.UInt(bits);
      case TIME -> new Datum.Time(bits);
      case DURATION -> new Datum.Duration(bits);
      default -> throw ByteReader.damaged("an integer is stored where " + kind + " belongs");
    };
  }
}
