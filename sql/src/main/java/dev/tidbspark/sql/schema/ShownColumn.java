package dev.tidbspark.sql.schema;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * What SHOW FULL COLUMNS says of a column. It gives these without the escapes of SHOW CREATE TABLE,
 * which differ between releases.
 *
 * @param collation null unless the column holds text
 */
record ShownColumn(@Nullable String collation, @Nullable String defaultText, String comment) {
  private static final Pattern ESCAPE = Pattern.compile("\\\\[nr0\\\\]");

  /** TiDB prints a line feed in a member just as it prints a backslash and an n. */
  private static final Pattern AMBIGUOUS_MEMBER = Pattern.compile("\\\\[nr0]|\\x{FFFD}");

  /** The same from SHOW CREATE TABLE, with the escapes of TiDB 8.5. */
  static ShownColumn of(Phrase line, String tableCollation) {
    boolean text = line.get(1).matches("(var)?char|.*text|enum|set");
    return new ShownColumn(
        text ? collationIn(line, tableCollation) : null,
        stringAfter(line, "DEFAULT"),
        stringAfter(line, "COMMENT"));
  }

  /** The collation that a statement or a column's line names or implies. */
  static String collationIn(Phrase phrase, String otherwise) {
    int collate = phrase.find("COLLATE");
    int charset = Math.max(phrase.find("CHARACTER", "SET"), phrase.find("CHARSET", "="));
    if (collate >= 0) {
      return phrase.get(collate + (phrase.has("COLLATE", "=") ? 2 : 1));
    }
    if (charset < 0) {
      return otherwise;
    }
    String name = phrase.get(charset + 2);
    return name.equals("binary") ? name : name + (name.startsWith("gb") ? "_chinese_ci" : "_bin");
  }

  private static String stringAfter(Phrase line, String word) {
    int at = line.find(word) + 1;
    return at > 0 && line.get(at).startsWith("'")
        ? ESCAPE
            .matcher(line.inside(at))
            .replaceAll(escape -> Matcher.quoteReplacement(escape.group().translateEscapes()))
        : "";
  }

  /** Fills in the column as TiDB stores it, from its line in SHOW CREATE TABLE. */
  void describe(Phrase line, ObjectNode column) {
    ColumnType kind = kind(line);
    column.put("comment", comment);
    int generated = line.find("GENERATED", "ALWAYS", "AS");
    if (generated >= 0) {
      column.put("generated_expr_string", line.inside(generated + 3));
      column.put("generated_stored", line.has("STORED"));
    }
    describeDefault(line, kind, column);
    ObjectNode type =
        column.putObject("type").put("Tp", kind.code()).put("Flag", flags(line, kind));
    String order = collation == null || collation.isEmpty() ? "binary" : collation;
    type.put("Collate", order).put("Charset", order.replaceFirst("_.*", ""));
    describeSize(line, kind, type);
  }

  /** A type that is not known, or not exactly, is read and written as text, which TiDB checks. */
  private static ColumnType kind(Phrase line) {
    String name =
        line.get(1).toUpperCase(Locale.ROOT).replace("TEXT", "BLOB").replace("BINARY", "CHAR");
    if (line.isGroup(2) && AMBIGUOUS_MEMBER.matcher(line.get(2)).find()) {
      return ColumnType.UNKNOWN;
    }
    return Arrays.stream(ColumnType.values())
        .filter(kind -> kind.name().equals(name))
        .findAny()
        .orElse(ColumnType.UNKNOWN);
  }

  private static int flags(Phrase line, ColumnType kind) {
    boolean notNull = line.has("NOT", "NULL");
    boolean filled = line.has("DEFAULT") || line.has("AUTO_INCREMENT");
    boolean year = kind == ColumnType.YEAR;
    return (notNull ? FieldType.NOT_NULL : 0)
        | (notNull && !filled ? FieldType.NO_DEFAULT : 0)
        | (line.has("unsigned") || year || kind == ColumnType.BIT ? FieldType.UNSIGNED : 0)
        | (line.has("zerofill") || year ? FieldType.ZEROFILL : 0)
        | (line.has("AUTO_INCREMENT") ? FieldType.AUTO_INCREMENT : 0)
        | (line.has("ON", "UPDATE") ? FieldType.ON_UPDATE_NOW : 0);
  }

  private void describeDefault(Phrase line, ColumnType kind, ObjectNode column) {
    int at = line.find("DEFAULT") + 1;
    String value = line.get(at);
    if (at == 0 || value.equals("NULL")) {
      return;
    }
    String expression =
        line.isGroup(at)
            ? line.inside(at)
            : line.isGroup(at + 1) ? value + line.get(at + 1) : value;
    if (value.startsWith("'")) {
      column.put("default", defaultText);
    } else if (kind == ColumnType.BIT && value.equals("b")) {
      column.put(
          "default_bit",
          Base64.getEncoder()
              .encodeToString(new BigInteger("0" + line.inside(at + 1), 2).toByteArray()));
    } else if (expression.matches("CURRENT_(TIMESTAMP|DATE)(\\(\\d\\))?")) {
      column.put("default", expression.replaceFirst("\\(.*", ""));
    } else {
      column.put("default", expression).put("default_is_expr", true);
    }
  }

  private static void describeSize(Phrase line, ColumnType kind, ObjectNode type) {
    List<Phrase> given = line.isGroup(2) && kind != ColumnType.UNKNOWN ? line.items(2) : List.of();
    if (kind == ColumnType.ENUM || kind == ColumnType.SET) {
      ArrayNode members = type.putArray("Elems");
      given.forEach(member -> members.add(member.inside(0)));
      return;
    }
    List<Long> numbers = given.stream().map(number -> Long.valueOf(number.text())).toList();
    if (kind.hasDate() || kind == ColumnType.TIME) {
      long fraction = numbers.isEmpty() ? 0 : numbers.get(0);
      long whole = kind == ColumnType.DATE || kind == ColumnType.TIME ? 10 : 19;
      type.put("Flen", fraction == 0 ? whole : whole + 1 + fraction).put("Decimal", fraction);
      return;
    }
    boolean real = kind == ColumnType.FLOAT || kind == ColumnType.DOUBLE;
    type.put("Flen", numbers.isEmpty() ? usualLength(kind, line.has("unsigned")) : numbers.get(0));
    type.put("Decimal", numbers.size() > 1 ? numbers.get(1) : real ? -1 : 0);
  }

  private static long usualLength(ColumnType kind, boolean unsigned) {
    int sign = unsigned ? 0 : 1;
    return switch (kind) {
      case TINYINT -> 3 + sign;
      case SMALLINT -> 5 + sign;
      case MEDIUMINT -> 8 + sign;
      case INT -> 10 + sign;
      case BIGINT -> 20;
      case FLOAT -> 12;
      case DOUBLE -> 22;
      case YEAR -> 4;
      case TINYBLOB -> (1L << 8) - 1;
      case BLOB -> (1L << 16) - 1;
      case MEDIUMBLOB -> (1L << 24) - 1;
      case LONGBLOB, JSON -> (1L << 32) - 1;
      default -> -1;
    };
  }
}
