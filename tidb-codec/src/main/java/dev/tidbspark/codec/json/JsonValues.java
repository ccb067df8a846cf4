package dev.tidbspark.codec.json;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Times;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Makes binary JSON, byte for byte as TiDB does. */
public final class JsonValues {
  /** How many containers may enclose a value. */
  public static final int MAX_DEPTH = 100;

  public static final BinaryJson NULL = literal(0);
  public static final BinaryJson TRUE = literal(1);
  public static final BinaryJson FALSE = literal(2);

  private static final int MAX_KEY_BYTES = 0xFFFF;

  private JsonValues() {}

  public static BinaryJson signed(long value) {
    return eightBytes(JsonType.INT, value);
  }

  public static BinaryJson unsigned(long bits) {
    return eightBytes(JsonType.UINT, bits);
  }

  public static BinaryJson real(double value) {
    if (!Double.isFinite(value)) {
      throw new CodecException("a JSON number must be within the range of a double");
    }
    return eightBytes(JsonType.DOUBLE, Double.doubleToRawLongBits(value));
  }

  public static BinaryJson string(byte[] utf8) {
    return of(
        JsonType.STRING, new ByteWriter(utf8.length + 5).unsignedVarint(utf8.length).put(utf8));
  }

  public static BinaryJson opaque(int typeCode, byte[] bytes) {
    return of(
        JsonType.OPAQUE, new ByteWriter().put(typeCode).unsignedVarint(bytes.length).put(bytes));
  }

  /** A DATE, DATETIME or TIMESTAMP; the last is wall time, as the session sees it. */
  public static BinaryJson time(long packed, ColumnType kind) {
    JsonType type =
        switch (kind) {
          case DATE -> JsonType.DATE;
          case TIMESTAMP -> JsonType.TIMESTAMP;
          default -> JsonType.DATETIME;
        };
    return eightBytes(type, Times.toBitFields(packed));
  }

  public static BinaryJson duration(long nanos, int scale) {
    return of(JsonType.TIME, new ByteWriter(12).littleEndian(nanos, 8).littleEndian(scale, 4));
  }

  public static BinaryJson array(List<BinaryJson> elements) {
    return container(JsonType.ARRAY, List.of(), elements);
  }

  /** Keys are UTF-8, in any order. Of members with the same key, the last is kept. */
  public static BinaryJson object(List<Map.Entry<byte[], BinaryJson>> members) {
    Map<byte[], BinaryJson> sorted = new TreeMap<>(Arrays::compareUnsigned);
    members.forEach(member -> sorted.put(member.getKey(), member.getValue()));
    return container(JsonType.OBJECT, sorted.keySet(), sorted.values());
  }

  /** Throws if the value is nested deeper than TiDB allows. Parsed text never is. */
  public static void checkDepth(BinaryJson value) {
    checkDepth(value, 0);
  }

  private static void checkDepth(BinaryJson value, int enclosing) {
    if (enclosing > MAX_DEPTH) {
      throw tooDeep();
    }
    if (value.isContainer()) {
      value.elements().forEach(element -> checkDepth(element, enclosing + 1));
    }
  }

  static CodecException tooDeep() {
    return new CodecException("the JSON is nested deeper than TiDB's limit of " + MAX_DEPTH);
  }

  private static BinaryJson container(
      JsonType type, Collection<byte[]> keys, Collection<BinaryJson> values) {
    ByteWriter body = new ByteWriter().littleEndian(values.size(), 4).zeros(4);
    int entry = body.size();
    body.zeros(
        keys.size() * BinaryJson.KEY_ENTRY_SIZE + values.size() * BinaryJson.VALUE_ENTRY_SIZE);
    for (byte[] key : keys) {
      if (key.length > MAX_KEY_BYTES) {
        throw new CodecException("a JSON key is longer than TiDB's limit of 65535 bytes");
      }
      body.setLittleEndian(entry, body.size(), 4);
      body.setLittleEndian(entry + 4, key.length, 2);
      body.put(key);
      entry += BinaryJson.KEY_ENTRY_SIZE;
    }
    for (BinaryJson value : values) {
      body.setLittleEndian(entry, value.type.code(), 1);
      if (value.type == JsonType.LITERAL) {
        body.setLittleEndian(entry + 1, value.bytes[value.start], 1);
      } else {
        body.setLittleEndian(entry + 1, body.size(), 4);
        body.put(value.bytes, value.start, value.end - value.start);
      }
      entry += BinaryJson.VALUE_ENTRY_SIZE;
    }
    body.setLittleEndian(4, body.size(), 4);
    return of(type, body);
  }

  private static BinaryJson literal(int code) {
    return of(JsonType.LITERAL, new ByteWriter(1).put(code));
  }

  private static BinaryJson eightBytes(JsonType type, long bits) {
    return of(type, new ByteWriter(8).littleEndian(bits, 8));
  }

  private static BinaryJson of(JsonType type, ByteWriter body) {
    return new BinaryJson(type, body.array(), 0, body.size());
  }
}
