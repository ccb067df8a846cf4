package dev.tidbspark.embedded.sql;

import dev.tidbspark.embedded.sql.Token.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.Supplier;

/**
 * A cursor over one statement. The grammar is written out by hand on top of it because the Java SQL
 * parsers do not know TiDB's additions (CLUSTERED, AUTO_RANDOM, DEFAULT partitions).
 */
final class Tokens {
  private final String sql;
  private final List<Token> tokens;
  private int index;

  Tokens(String sql, String sqlMode) {
    this.sql = sql;
    tokens = Lexer.split(sql, sqlMode);
  }

  Token peek() {
    return peek(0);
  }

  Token peek(int ahead) {
    return tokens.get(Math.min(index + ahead, tokens.size() - 1));
  }

  Token next() {
    if (peek().kind() == Kind.END) {
      throw unexpected();
    }
    return tokens.get(index++);
  }

  /** Whether these words and signs come next. */
  boolean at(String... words) {
    for (int i = 0; i < words.length; i++) {
      if (!peek(i).is(words[i])) {
        return false;
      }
    }
    return true;
  }

  boolean accept(String... words) {
    boolean found = at(words);
    index += found ? words.length : 0;
    return found;
  }

  boolean acceptAny(String... alternatives) {
    return Arrays.stream(alternatives).anyMatch(this::accept);
  }

  void expect(String... words) {
    if (!accept(words)) {
      throw unexpected();
    }
  }

  boolean atEnd() {
    return peek().kind() == Kind.END || at(";");
  }

  void expectEnd() {
    accept(";");
    if (peek().kind() != Kind.END) {
      throw unexpected();
    }
  }

  boolean atName() {
    return peek().kind() == Kind.WORD || peek().kind() == Kind.QUOTED_NAME;
  }

  String name() {
    return take(atName());
  }

  /** A name, bare or in any kind of quotes, in lower case. */
  String keyword() {
    return nameOrString().toLowerCase(Locale.ROOT);
  }

  String nameOrString() {
    return take(atName() || peek().kind() == Kind.STRING);
  }

  String string() {
    return take(peek().kind() == Kind.STRING);
  }

  long number() {
    return new BigDecimal(take(peek().kind() == Kind.NUMBER)).longValue();
  }

  /** Steps over the optional equals sign of an option. */
  Tokens equalsSign() {
    accept("=");
    return this;
  }

  <T> List<T> commaSeparated(Supplier<T> item) {
    List<T> items = new ArrayList<>();
    do {
      items.add(item.get());
    } while (accept(","));
    return items;
  }

  <T> List<T> inBrackets(Supplier<T> item) {
    expect("(");
    List<T> items = at(")") ? List.of() : commaSeparated(item);
    expect(")");
    return items;
  }

  /** The text from here to the end, with the cursor left where it is. */
  String rest() {
    return sql.substring(peek().start());
  }

  StatementException unexpected() {
    return new StatementException(
        1064,
        "You have an error in your SQL syntax, or the embedded cluster does not know it, near \""
            + rest().substring(0, Math.min(60, rest().length()))
            + "\"");
  }

  private String take(boolean fits) {
    if (!fits) {
      throw unexpected();
    }
    return next().text();
  }
}
