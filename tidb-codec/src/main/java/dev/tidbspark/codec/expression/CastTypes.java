package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Tokens.Kind;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/** The types that CAST and CONVERT name. */
final class CastTypes {
  private static final Set<String> CHARACTER_SETS = Set.of("utf8mb4", "utf8", "ascii", "latin1");

  private CastTypes() {}

  static FieldType parse(Tokens tokens) {
    String name = tokens.take(Kind.WORD);
    int first = -1;
    int second = 0;
    if (tokens.accept("(")) {
      first = size(tokens);
      second = tokens.accept(",") ? size(tokens) : 0;
      tokens.expect(")");
    }
    FieldType type =
        switch (name) {
          case "signed" -> ValueTypes.SIGNED;
          case "unsigned" -> ValueTypes.UNSIGNED;
          case "double" -> ValueTypes.DOUBLE;
          case "decimal" -> FieldType.of(ColumnType.DECIMAL, 0, first < 0 ? 10 : first, second);
          case "char" -> text(tokens.accept("charset") ? tokens.take().text() : "utf8mb4", first);
          case "binary" -> text("binary", first);
          case "date" -> ValueTypes.DATE;
          case "datetime" -> ValueTypes.datetime(Math.max(first, 0));
          case "time" -> ValueTypes.time(Math.max(first, 0));
          case "json" -> ValueTypes.JSON;
          default ->
              throw new UnsupportedExpressionException(
                  "a cast to " + name.toUpperCase(Locale.ROOT));
        };
    return tokens.accept("array") ? arrayOf(type) : type;
  }

  /** With the character set's default collation. BINARY(n) is padded, as a column is. */
  static FieldType text(String characterSet, int length) {
    if (characterSet.equals("binary")) {
      return FieldType.of(length < 0 ? ColumnType.VAR_STRING : ColumnType.CHAR, 0, length, 0);
    }
    if (!CHARACTER_SETS.contains(characterSet)) {
      throw new UnsupportedExpressionException("text in the character set " + characterSet);
    }
    return FieldType.text(ColumnType.VAR_STRING, length, characterSet, characterSet + "_bin");
  }

  private static FieldType arrayOf(FieldType element) {
    return new FieldType(
        element.kind(),
        element.code(),
        element.flags(),
        element.length(),
        element.decimal(),
        element.charset(),
        element.collation(),
        List.of(),
        true);
  }

  private static int size(Tokens tokens) {
    if (!tokens.peek().text().matches("\\d{1,9}")) {
      throw tokens.unexpected();
    }
    return Integer.parseInt(tokens.take(Kind.NUMBER));
  }
}
