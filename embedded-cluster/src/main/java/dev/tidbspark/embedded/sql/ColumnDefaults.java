package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.sql.Expression.Kind;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** Stores a column's defaults as the text that TiDB keeps. */
final class ColumnDefaults {
  private static final Set<String> NOW =
      Set.of("now", "current_timestamp", "localtime", "localtimestamp");

  private ColumnDefaults() {}

  static void set(ObjectNode column, Expression given, ZoneId zone) {
    ColumnType type = ColumnType.of(column);
    Expression value = given.withoutBrackets();
    column.putNull("default").putNull("default_bit").put("default_is_expr", false);
    ColumnType.changeFlags(column, 0, ColumnType.NO_DEFAULT);
    String name = Json.nameOf(column, "name");
    if (value.isPhrase("null")) {
      if (type.has(ColumnType.NOT_NULL)) {
        throw new StatementException(1067, "Invalid default value for '" + name + "'");
      }
    } else if (value.kind() == Kind.CALL) {
      setCall(column, value);
    } else if (type.isBlob() || type.code == ColumnType.JSON) {
      throw new StatementException(
          1101, "BLOB/TEXT/JSON column '" + name + "' can't have a default value");
    } else if (type.code == ColumnType.BIT) {
      byte[] bits = bits(value, zone);
      column.put("default", new String(bits, UTF_8));
      column.put("default_bit", Base64.getEncoder().encodeToString(bits));
    } else {
      column.put("default", literal(type, value, zone));
    }
  }

  /** Fixes the value that rows older than an added column read. */
  static void freezeOrigin(ObjectNode column, ZoneId zone) {
    ColumnType type = ColumnType.of(column);
    if (column.path("default_is_expr").asBoolean()) {
      throw new StatementException(1674, "An added column cannot have an expression as default");
    }
    String origin = column.path("default").textValue();
    if (origin == null && type.has(ColumnType.NOT_NULL)) {
      origin = zero(type);
    } else if (origin != null && type.isDateLike() && origin.startsWith("CURRENT_")) {
      ZoneId kept = type.code == ColumnType.TIMESTAMP ? ZoneOffset.UTC : zone;
      origin = Constants.print(LocalDateTime.now(kept), type);
    }
    column.put("origin_default", origin);
    if (type.code == ColumnType.BIT && origin != null) {
      column.put("origin_default_bit", column.path("default_bit").asText(""));
    }
  }

  private static void setCall(ObjectNode column, Expression call) {
    if (NOW.contains(call.text())) {
      column.put("default", "CURRENT_TIMESTAMP");
    } else if (call.text().equals("current_date") || call.text().equals("curdate")) {
      column.put("default", "CURRENT_DATE");
    } else {
      column.put("default", call.asColumnText()).put("default_is_expr", true);
    }
  }

  private static byte[] bits(Expression value, ZoneId zone) {
    if (value.kind() == Kind.BYTES) {
      return HexFormat.of().parseHex(value.text());
    }
    byte[] signed = Constants.number(value, zone).toBigInteger().toByteArray();
    return Arrays.copyOfRange(signed, signed.length > 1 && signed[0] == 0 ? 1 : 0, signed.length);
  }

  private static String literal(ColumnType type, Expression value, ZoneId zone) {
    boolean number = value.kind() != Kind.STRING && value.kind() != Kind.BYTES;
    String text = number ? Constants.number(value, zone).toPlainString() : value.text();
    if (value.kind() == Kind.BYTES) {
      text = new String(HexFormat.of().parseHex(text), UTF_8);
    }
    if (type.isDateLike() && !text.startsWith("0000-00-00")) {
      LocalDateTime time = Constants.time(text);
      if (type.code == ColumnType.TIMESTAMP) {
        time = LocalDateTime.ofInstant(time.atZone(zone).toInstant(), ZoneOffset.UTC);
      }
      return Constants.print(time, type);
    }
    if (type.code == ColumnType.ENUM && number) {
      return type.members.get(Integer.parseInt(text) - 1);
    }
    if (type.code == ColumnType.SET) {
      List<String> named = List.of(text.split(",", -1));
      long mask = number ? Long.parseLong(text) : 0;
      return IntStream.range(0, type.members.size())
          .filter(i -> number ? (mask >> i & 1) != 0 : named.contains(type.members.get(i)))
          .mapToObj(type.members::get)
          .collect(joining(","));
    }
    return padded(type, text);
  }

  private static String padded(ColumnType type, String text) {
    if (type.code != ColumnType.CHAR || !type.collation.equals(Collation.BINARY)) {
      return text;
    }
    return text + "\0".repeat((int) Math.max(0, type.length - text.getBytes(UTF_8).length));
  }

  private static String zero(ColumnType type) {
    return switch (type.code) {
      case ColumnType.DATE -> "0000-00-00";
      case ColumnType.DATETIME, ColumnType.TIMESTAMP -> "0000-00-00 00:00:00";
      case ColumnType.TIME -> "00:00:00";
      case ColumnType.YEAR -> "0000";
      case ColumnType.JSON -> "null";
      case ColumnType.ENUM -> type.members.get(0);
      default -> type.isString() || type.code == ColumnType.BIT ? padded(type, "") : "0";
    };
  }
}
