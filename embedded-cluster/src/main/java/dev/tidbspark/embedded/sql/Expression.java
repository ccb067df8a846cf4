package dev.tidbspark.embedded.sql;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;

/**
 * An expression of a table's definition, which is stored as text in one of TiDB's two spellings.
 *
 * @param text a name, operator or literal; for a {@code PHRASE}, keywords with {@code {}} for each
 *     operand
 */
record Expression(Kind kind, String text, List<Expression> operands) {
  enum Kind {
    NUMBER,
    STRING,
    BYTES,
    COLUMN,
    CALL,
    BINARY,
    PHRASE
  }

  static Expression of(Kind kind, String text, Expression... operands) {
    return new Expression(kind, text, List.of(operands));
  }

  static Expression phrase(String text, Expression... operands) {
    return of(Kind.PHRASE, text, operands);
  }

  boolean isPhrase(String phrase) {
    return kind == Kind.PHRASE && text.equals(phrase);
  }

  Expression operand(int index) {
    return operands.get(index);
  }

  Expression withoutBrackets() {
    return isPhrase("({})") ? operand(0).withoutBrackets() : this;
  }

  /** The lower-case names of the columns used. */
  Set<String> columns() {
    Set<String> names = new LinkedHashSet<>();
    if (kind == Kind.COLUMN) {
      names.add(text.toLowerCase(Locale.ROOT));
    }
    operands.forEach(operand -> names.addAll(operand.columns()));
    return names;
  }

  /** The spelling of generated columns, checks and defaults: {@code lower(`a`) + 1}. */
  String asColumnText() {
    return print(false);
  }

  /** The spelling of partition expressions: {@code (YEAR(`a`)+1)}. */
  String asPartitionText() {
    return print(true);
  }

  private String print(boolean partition) {
    List<String> parts = operands.stream().map(operand -> operand.print(partition)).toList();
    String words = partition ? text.toUpperCase(Locale.ROOT) : text;
    return switch (kind) {
      case NUMBER -> text;
      case STRING -> "_utf8mb4'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
      case BYTES -> "x'" + text.toLowerCase(Locale.ROOT) + "'";
      case COLUMN -> "`" + text.replace("`", "``") + "`";
      case CALL -> words + "(" + String.join(", ", parts) + ")";
      case BINARY -> {
        String gap = partition && !Character.isLetter(text.charAt(0)) ? "" : " ";
        String joined = String.join(gap + words + gap, parts);
        yield partition ? "(" + joined + ")" : joined;
      }
      case PHRASE ->
          partition && isPhrase("({})") && operand(0).kind == Kind.BINARY
              ? parts.get(0)
              : words.replace("%", "%%").replace("{}", "%s").formatted(parts.toArray());
    };
  }
}
