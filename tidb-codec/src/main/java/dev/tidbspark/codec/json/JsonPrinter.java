package dev.tidbspark.codec.json;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Reals;
import dev.tidbspark.codec.value.Times;
import java.util.Base64;
import java.util.HexFormat;

/** Prints one binary JSON value as TiDB does. */
final class JsonPrinter {
  /** Far more than TiDB accepts, and far less than the stack holds. */
  private static final int MAX_DEPTH = 500;

  private static final int LINE_SEPARATOR = 0x2028;
  private static final int PARAGRAPH_SEPARATOR = 0x2029;

  private final ByteWriter out;

  /** Entries that share their bytes could make a small value print without end. */
  private long unprintedBytes;

  JsonPrinter(ByteWriter out, int bodySize) {
    this.out = out;
    this.unprintedBytes = bodySize;
  }

  void print(BinaryJson value, int depth) {
    if (value.isContainer()) {
      container(value, depth);
      return;
    }
    consume(value.type == JsonType.LITERAL ? 0 : value.end - value.start);
    if (value.type == JsonType.STRING) {
      ByteReader body = new ByteReader(value.bytes, value.start, value.end);
      quoted(value.bytes, body.skip(body.unsignedVarint()), value.end);
    } else {
      ascii(scalar(value));
    }
  }

  private void container(BinaryJson value, int depth) {
    if (depth > MAX_DEPTH) {
      throw ByteReader.damaged("a JSON value is nested more than " + MAX_DEPTH + " deep");
    }
    boolean object = value.type == JsonType.OBJECT;
    int size = value.size();
    consume(BinaryJson.HEADER_SIZE + (long) size * BinaryJson.VALUE_ENTRY_SIZE);
    out.put(object ? '{' : '[');
    for (int i = 0; i < size; i++) {
      ascii(i == 0 ? "" : ", ");
      if (object) {
        byte[] key = value.key(i);
        consume(key.length);
        quoted(key, 0, key.length);
        ascii(": ");
      }
      print(value.element(i), depth + 1);
    }
    out.put(object ? '}' : ']');
  }

  private static String scalar(BinaryJson value) {
    return switch (value.type) {
      case LITERAL -> value.isNull() ? "null" : Boolean.toString(value.booleanValue());
      case INT -> Long.toString(value.longValue());
      case UINT -> Long.toUnsignedString(value.longValue());
      case DOUBLE -> real(value.doubleValue());
      case OPAQUE ->
          "\"base64:type"
              + value.opaqueTypeCode()
              + ":"
              + Base64.getEncoder().encodeToString(value.stringBytes())
              + '"';
      case DATE -> '"' + Times.print(value.packedTime(), ColumnType.DATE, 0) + '"';
      case DATETIME, TIMESTAMP ->
          '"' + Times.print(value.packedTime(), ColumnType.DATETIME, 6) + '"';
      case TIME -> '"' + Times.printDuration(value.longValue(), 6) + '"';
      case OBJECT, ARRAY, STRING -> throw new IllegalArgumentException(value.type.name());
    };
  }

  private static String real(double value) {
    if (!Double.isFinite(value)) {
      throw ByteReader.damaged("a JSON number is " + value);
    }
    double size = Math.abs(value);
    boolean plain = size == 0 || (size >= 1e-6 && size < 1e21);
    return plain ? Reals.plain(value) : Reals.scientific(Reals.shortest(value), "+");
  }

  private void quoted(byte[] text, int start, int end) {
    out.put('"');
    for (int at = start; at < end; ) {
      int width = Utf8.validWidth(text, at, end);
      int c = Utf8.codePoint(text, at, width);
      if (c == '"' || c == '\\') {
        out.put('\\').put(c);
      } else if (c == '\n' || c == '\r' || c == '\t') {
        out.put('\\').put(c == '\n' ? 'n' : c == '\r' ? 'r' : 't');
      } else if (c < ' ' || width == 0 || c == LINE_SEPARATOR || c == PARAGRAPH_SEPARATOR) {
        ascii("\\u" + HexFormat.of().toHexDigits((char) c));
      } else {
        out.put(text, at, width);
      }
      at += Math.max(1, width);
    }
    out.put('"');
  }

  private void ascii(String text) {
    for (int i = 0; i < text.length(); i++) {
      out.put(text.charAt(i));
    }
  }

  private void consume(long bytes) {
    unprintedBytes -= bytes;
    if (unprintedBytes < 0) {
      throw ByteReader.damaged("the entries of a JSON container overlap");
    }
  }
}
