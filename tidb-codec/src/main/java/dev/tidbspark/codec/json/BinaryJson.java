package dev.tidbspark.codec.json;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A view of one JSON value in TiDB's binary layout. {@link JsonValues} makes new ones. Each
 * accessor holds only for the types it names, and none reads outside the value.
 */
public final class BinaryJson {
  static final int HEADER_SIZE = 8;
  static final int KEY_ENTRY_SIZE = 6;
  static final int VALUE_ENTRY_SIZE = 5;

  final JsonType type;
  final byte[] bytes;

  /** The body's span in {@link #bytes}; it does not include the type byte. */
  final int start;

  final int end;

  BinaryJson(JsonType type, byte[] bytes, int start, int end) {
    this.type = type;
    this.bytes = bytes;
    this.start = start;
    this.end = end;
  }

  /** Views the type byte and body of a {@link Datum.Json}. */
  public static BinaryJson of(byte[] binary) {
    return read(new ByteReader(binary));
  }

  /** Views the type byte and body that come next, and steps over them. */
  public static BinaryJson read(ByteReader in) {
    return readBody(JsonType.of(in.u8()), in);
  }

  /**
   * Parses UTF-8 text as TiDB does.
   *
   * @throws CodecException with the reason, if TiDB would refuse it
   */
  public static BinaryJson parse(byte[] text) {
    return JsonTextParser.parse(text);
  }

  public static BinaryJson parse(String text) {
    return parse(text.getBytes(StandardCharsets.UTF_8));
  }

  private static BinaryJson readBody(JsonType type, ByteReader in) {
    int start = in.position();
    long rest =
        switch (type) {
          case OBJECT, ARRAY -> {
            long count = in.littleEndian(4);
            long size = in.littleEndian(4) - HEADER_SIZE;
            if (count * entrySize(type) > size) {
              throw ByteReader.damaged("a JSON container is too small for its entries");
            }
            yield size;
          }
          case LITERAL -> 1;
          case INT, UINT, DOUBLE, DATE, DATETIME, TIMESTAMP -> 8;
          case TIME -> 12;
          case STRING -> in.unsignedVarint();
          case OPAQUE -> {
            in.skip(1);
            yield in.unsignedVarint();
          }
        };
    in.skip(rest);
    return new BinaryJson(type, in.array(), start, in.position());
  }

  private static int entrySize(JsonType container) {
    return VALUE_ENTRY_SIZE + (container == JsonType.OBJECT ? KEY_ENTRY_SIZE : 0);
  }

  public JsonType type() {
    return type;
  }

  public boolean isContainer() {
    return type == JsonType.OBJECT || type == JsonType.ARRAY;
  }

  /** Whether this is the literal null. */
  public boolean isNull() {
    return type == JsonType.LITERAL && bytes[start] == 0;
  }

  /** LITERAL: whether it is true. */
  public boolean booleanValue() {
    return bytes[start] == 1;
  }

  /** INT, or the bits of UINT, or the nanoseconds of TIME. */
  public long longValue() {
    return from(0).littleEndian(8);
  }

  /** DOUBLE. */
  public double doubleValue() {
    return Double.longBitsToDouble(longValue());
  }

  /** DATE, DATETIME or TIMESTAMP, in the layout of {@link Times}. */
  public long packedTime() {
    return Times.ofBitFields(longValue());
  }

  /** TIME: the digits of the second's fraction. */
  public int timeScale() {
    return (int) from(8).littleEndian(4);
  }

  /** The UTF-8 of STRING, or the bytes of OPAQUE. */
  public byte[] stringBytes() {
    ByteReader in = from(type == JsonType.OPAQUE ? 1 : 0);
    return in.take(in.unsignedVarint());
  }

  /** OPAQUE: the type code of the column it came from. */
  public int opaqueTypeCode() {
    return from(0).u8();
  }

  /** ARRAY or OBJECT: how many values it has. */
  public int size() {
    return (int) from(0).littleEndian(4);
  }

  /** ARRAY, or OBJECT in the order of its keys. */
  public BinaryJson element(int index) {
    int keyEntries = type == JsonType.OBJECT ? size() * KEY_ENTRY_SIZE : 0;
    ByteReader entry = from(HEADER_SIZE + keyEntries + (long) index * VALUE_ENTRY_SIZE);
    JsonType elementType = JsonType.of(entry.u8());
    return readBody(
        elementType, elementType == JsonType.LITERAL ? entry : pastEntries(entry.littleEndian(4)));
  }

  /** ARRAY, or OBJECT in the order of its keys. */
  public List<BinaryJson> elements() {
    List<BinaryJson> elements = new ArrayList<>(size());
    for (int i = 0; i < size(); i++) {
      elements.add(element(i));
    }
    return elements;
  }

  /** OBJECT: the UTF-8 of a key. They are in byte order. */
  public byte[] key(int index) {
    ByteReader entry = from(HEADER_SIZE + (long) index * KEY_ENTRY_SIZE);
    return pastEntries(entry.littleEndian(4)).take(entry.littleEndian(2));
  }

  /** OBJECT: the value under a key, if there is one. */
  public @Nullable BinaryJson member(byte[] key) {
    int low = 0;
    int high = size();
    while (low < high) {
      int middle = (low + high) >>> 1;
      int order = Arrays.compareUnsigned(key(middle), key);
      if (order == 0) {
        return element(middle);
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return null;
  }

  /** The type byte and the body. */
  public byte[] toBinary() {
    return new ByteWriter(1 + end - start).put(type.code()).put(bytes, start, end - start).array();
  }

  public Datum.Json toDatum() {
    return new Datum.Json(toBinary());
  }

  /** As TiDB prints it. */
  public String print() {
    ByteWriter text = new ByteWriter(end - start);
    print(text);
    return new String(text.array(), 0, text.size(), StandardCharsets.UTF_8);
  }

  /** Appends the UTF-8 of what TiDB prints. */
  public void print(ByteWriter out) {
    new JsonPrinter(out, end - start).print(this, 0);
  }

  @Override
  public String toString() {
    return print();
  }

  private ByteReader from(long offset) {
    ByteReader in = new ByteReader(bytes, start, end);
    in.skip(offset);
    return in;
  }

  /** An offset that pointed back into the entries could make a container hold itself. */
  private ByteReader pastEntries(long offset) {
    if (offset < HEADER_SIZE + (long) size() * entrySize(type)) {
      throw ByteReader.damaged("a JSON container points into its own entries");
    }
    return from(offset);
  }
}
