package dev.tidbspark.codec.json;

import dev.tidbspark.codec.bytes.ByteReader;

/** The kinds of value in binary JSON. */
public enum JsonType {
  OBJECT(1),
  ARRAY(3),
  /** null, true or false. */
  LITERAL(4),
  INT(9),
  UINT(10),
  DOUBLE(11),
  STRING(12),
  /** The bytes of a binary string or BIT, with its column's type code. */
  OPAQUE(13),
  DATE(14),
  DATETIME(15),
  TIMESTAMP(16),
  TIME(17);

  private static final JsonType[] ALL = values();

  private final int code;

  JsonType(int code) {
    this.code = code;
  }

  static JsonType of(int code) {
    for (JsonType type : ALL) {
      if (type.code == code) {
        return type;
      }
    }
    throw ByteReader.damaged("a JSON value has the type " + code);
  }

  int code() {
    return code;
  }
}
