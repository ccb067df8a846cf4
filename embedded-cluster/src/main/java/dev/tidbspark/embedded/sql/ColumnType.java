package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The {@code type} of a column while it is being defined. */
final class ColumnType {
  static final int TIMESTAMP = 7;
  static final int DOUBLE = 5;
  static final int BIGINT = 8;
  static final int DATE = 10;
  static final int TIME = 11;
  static final int DATETIME = 12;
  static final int YEAR = 13;
  static final int VARCHAR = 15;
  static final int BIT = 16;
  static final int JSON = 245;
  static final int DECIMAL = 246;
  static final int ENUM = 247;
  static final int SET = 248;
  static final int VAR_STRING = 253;
  static final int CHAR = 254;

  static final int NOT_NULL = 1;
  static final int PRIMARY_KEY = 2;
  static final int UNIQUE_KEY = 4;
  static final int MULTIPLE_KEY = 8;
  static final int UNSIGNED = 32;
  static final int ZEROFILL = 64;
  static final int BINARY = 128;
  static final int AUTO_INCREMENT = 512;
  static final int NO_DEFAULT = 4096;
  static final int ON_UPDATE_NOW = 8192;

  /** The integer type codes from the narrowest to the widest. */
  static final List<Integer> INTEGERS = List.of(1, 2, 9, 3, BIGINT);

  private static final long LONGEST = 4_294_967_295L;

  final int code;
  long length;
  int decimals;
  int flags;
  Collation collation = Collation.BINARY;
  List<String> members = List.of();
  boolean array;

  ColumnType(int code, long length, int decimals, int flags) {
    this.code = code;
    this.length = length;
    this.decimals = decimals;
    this.flags = flags;
  }

  /** The type of a stored column. */
  static ColumnType of(JsonNode column) {
    JsonNode json = column.path("type");
    ColumnType type =
        new ColumnType(
            json.path("Tp").asInt(),
            json.path("Flen").asLong(),
            json.path("Decimal").asInt(),
            json.path("Flag").asInt());
    type.collation = new Collation(json.path("Charset").asText(), json.path("Collate").asText());
    type.members = new ArrayList<>();
    json.path("Elems").forEach(member -> type.members.add(member.asText()));
    type.array = json.path("Array").asBoolean();
    return type;
  }

  /** Changes the flags of a stored column. */
  static void changeFlags(JsonNode column, int add, int remove) {
    ((ObjectNode) column.path("type")).put("Flag", (of(column).flags & ~remove) | add);
  }

  static ColumnType parse(Tokens in, Collation inherited) {
    String name = in.keyword();
    in.accept("precision");
    ColumnType type = named(name, in);
    if (type.isString() && !name.endsWith("binary") && !name.endsWith("blob")) {
      type.collation = inherited;
    }
    if (type.code == ENUM || type.code == SET) {
      type.members = in.inBrackets(() -> in.string().stripTrailing());
      IntStream lengths = type.members.stream().mapToInt(member -> member.getBytes(UTF_8).length);
      type.length =
          type.code == ENUM ? lengths.max().orElse(0) : lengths.sum() + type.members.size() - 1;
      return type;
    }
    List<Long> sizes = in.at("(") ? in.inBrackets(in::number) : List.of();
    while (in.at("unsigned") || in.at("zerofill") || in.at("signed")) {
      String word = in.keyword();
      type.flags |= word.equals("signed") ? 0 : UNSIGNED | (word.equals("zerofill") ? ZEROFILL : 0);
    }
    type.resize(sizes);
    return type;
  }

  private static ColumnType named(String name, Tokens in) {
    return switch (name) {
      case "bool", "boolean" -> new ColumnType(1, 1, 0, 0);
      case "tinyint" -> new ColumnType(1, 4, 0, 0);
      case "smallint" -> new ColumnType(2, 6, 0, 0);
      case "mediumint" -> new ColumnType(9, 9, 0, 0);
      case "int", "integer" -> new ColumnType(3, 11, 0, 0);
      case "bigint" -> new ColumnType(BIGINT, 20, 0, 0);
      case "float" -> new ColumnType(4, 12, -1, 0);
      case "double", "real" -> new ColumnType(5, 22, -1, 0);
      case "decimal", "numeric", "dec" -> new ColumnType(DECIMAL, 10, 0, 0);
      case "date" -> new ColumnType(DATE, 10, 0, BINARY);
      case "time" -> new ColumnType(TIME, 10, 0, BINARY);
      case "datetime" -> new ColumnType(DATETIME, 19, 0, BINARY);
      case "timestamp" -> new ColumnType(TIMESTAMP, 19, 0, BINARY);
      case "year" -> new ColumnType(YEAR, 4, 0, UNSIGNED | ZEROFILL);
      case "bit" -> new ColumnType(BIT, 1, 0, UNSIGNED);
      case "char", "binary" -> new ColumnType(CHAR, 1, 0, 0);
      case "varchar", "varbinary" -> new ColumnType(VARCHAR, -1, 0, 0);
      case "tinytext", "tinyblob" -> new ColumnType(249, 255, 0, 0);
      case "text", "blob" -> new ColumnType(252, 65_535, 0, 0);
      case "mediumtext", "mediumblob" -> new ColumnType(250, 16_777_215, 0, 0);
      case "longtext", "longblob" -> new ColumnType(251, LONGEST, 0, 0);
      case "enum" -> new ColumnType(ENUM, 0, 0, 0);
      case "set" -> new ColumnType(SET, 0, 0, 0);
      case "json" -> new ColumnType(JSON, LONGEST, 0, BINARY);
      case "vector" -> new ColumnType(225, -1, 0, BINARY);
      default -> throw in.unexpected();
    };
  }

  private void resize(List<Long> sizes) {
    if (sizes.isEmpty()) {
      // An unsigned type needs no room for a sign, but BIGINT needs it for one more digit.
      length -= isInteger() && code != BIGINT && has(UNSIGNED) ? 1 : 0;
    } else if (isDateLike() || code == TIME) {
      decimals = sizes.get(0).intValue();
      length += decimals == 0 ? 0 : decimals + 1;
    } else if (!isBlob()) {
      length = sizes.get(0);
      decimals = sizes.size() > 1 ? sizes.get(1).intValue() : decimals;
    }
  }

  boolean has(int flag) {
    return (flags & flag) != 0;
  }

  boolean isInteger() {
    return INTEGERS.contains(code);
  }

  boolean isDateLike() {
    return code == DATE || code == DATETIME || code == TIMESTAMP;
  }

  boolean isBlob() {
    return code >= 249 && code <= 252;
  }

  boolean isString() {
    return code == VARCHAR || code >= ENUM;
  }

  ObjectNode toJson() {
    boolean bytes = isString() && code != VAR_STRING && collation.equals(Collation.BINARY);
    ObjectNode json =
        Json.object()
            .put("Tp", code)
            .put("Flag", flags | (bytes ? BINARY : 0))
            .put("Flen", length)
            .put("Decimal", decimals)
            .put("Charset", collation.charset())
            .put("Collate", collation.name())
            .putNull("Elems")
            .putNull("ElemsIsBinaryLit")
            .put("Array", array);
    if (!members.isEmpty()) {
      members.forEach(json.putArray("Elems")::add);
    }
    return json;
  }
}
