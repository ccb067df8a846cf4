package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/**
 * A column's type with its parameters.
 *
 * @param code TiDB's number for the type, which an unknown type has too
 * @param flags the bits named here, as the coprocessor expects them
 * @param length characters, bytes, digits or bits, by type; -1 when not given
 * @param decimal the scale, or the digits of a fraction of a second; -1 when not given
 * @param elements the members of an ENUM or SET
 * @param array whether this is the hidden column of a multi-valued index: its value is JSON, and
 *     the rest describes the elements
 */
public record FieldType(
    ColumnType kind,
    int code,
    int flags,
    long length,
    int decimal,
    String charset,
    String collation,
    List<String> elements,
    boolean array)
    implements Serializable {
  public static final int NOT_NULL = 1;
  public static final int PRIMARY_KEY = 1 << 1;
  public static final int UNSIGNED = 1 << 5;
  public static final int ZEROFILL = 1 << 6;
  public static final int BINARY = 1 << 7;
  public static final int AUTO_INCREMENT = 1 << 9;
  public static final int NO_DEFAULT = 1 << 12;
  public static final int ON_UPDATE_NOW = 1 << 13;

  /** Set while MODIFY COLUMN checks the rows on its way to NOT NULL. */
  public static final int PREVENT_NULL_INSERT = 1 << 20;

  /** A type with no character set: a number, a time or a binary string. */
  public static FieldType of(ColumnType kind, int flags, long length, int decimal) {
    return new FieldType(
        kind, kind.code(), flags, length, decimal, "binary", "binary", List.of(), false);
  }

  /** A text string. */
  public static FieldType text(ColumnType kind, long length, String charset, String collation) {
    return new FieldType(kind, kind.code(), 0, length, 0, charset, collation, List.of(), false);
  }

  static FieldType parse(JsonNode node, boolean utf8MeansUtf8mb4) {
    int code = node.path("Tp").asInt();
    String charset = node.path("Charset").asText("").toLowerCase(Locale.ROOT);
    String collation = node.path("Collate").asText("").toLowerCase(Locale.ROOT);
    if (utf8MeansUtf8mb4 && charset.equals("utf8")) {
      charset = "utf8mb4";
      collation = "utf8mb4_bin";
    }
    return new FieldType(
        ColumnType.of(code),
        code,
        node.path("Flag").asInt(),
        node.path("Flen").asLong(-1),
        node.path("Decimal").asInt(-1),
        charset,
        collation,
        MetaJson.list(node.path("Elems"), JsonNode::asText),
        node.path("Array").asBoolean());
  }

  public boolean hasFlag(int flag) {
    return (flags & flag) != 0;
  }

  /** The flag as TiDB sets it, which it does on YEAR too, though a YEAR is stored signed. */
  public boolean unsigned() {
    return hasFlag(UNSIGNED);
  }

  public boolean notNull() {
    return hasFlag(NOT_NULL);
  }

  /** BINARY, VARBINARY or BLOB. */
  public boolean isBinaryString() {
    return kind.isString() && collation.equals("binary");
  }

  /** CHAR, VARCHAR or TEXT. */
  public boolean isText() {
    return kind.isString() && !collation.equals("binary");
  }

  /** The digits after the point of a DECIMAL or of a time's seconds; 0 when not given. */
  public int scale() {
    return Math.max(decimal, 0);
  }

  /** The digits of a DECIMAL. */
  public int precision() {
    return length < 0 ? 10 : (int) length;
  }

  /** The type as SQL spells it, for messages: {@code decimal(15,2)}, {@code int unsigned}. */
  public String sql() {
    String name = kind.name().toLowerCase(Locale.ROOT);
    String sign = unsigned() ? " unsigned" : "";
    String size = length < 0 ? "" : "(" + length + ")";
    return switch (kind) {
      case TINYINT -> name + (length == 1 ? size : "") + sign;
      case SMALLINT, MEDIUMINT, INT, BIGINT -> name + sign;
      case FLOAT, DOUBLE -> name + (decimal < 0 ? "" : "(" + length + "," + decimal + ")") + sign;
      case DECIMAL -> name + "(" + precision() + "," + scale() + ")" + sign;
      case TIME, DATETIME, TIMESTAMP -> name + (scale() == 0 ? "" : "(" + decimal + ")");
      case BIT, VECTOR -> name + size;
      case CHAR -> (isText() ? "char" : "binary") + size;
      case VARCHAR, VAR_STRING -> (isText() ? "varchar" : "varbinary") + size;
      case TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB -> isText() ? name.replace("blob", "text") : name;
      case ENUM, SET ->
          elements.stream()
              .map(element -> "'" + element.replace("'", "''") + "'")
              .collect(Collectors.joining(",", name + "(", ")"));
      case DATE, YEAR, JSON, NULL, GEOMETRY -> name;
      case UNKNOWN -> "type " + code;
    };
  }
}
