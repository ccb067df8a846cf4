package dev.tidbspark.codec.expression;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The tokens of SQL text, with a cursor. */
final class Tokens {
  private static final Pattern PLAIN =
      Pattern.compile(
          "(?<hex>0x\\p{XDigit}++|[xX]'\\p{XDigit}*+')"
              + "|(?<number>(?:\\d++\\.?+\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?)"
              + "|(?<word>[A-Za-z_][\\w$]*+)"
              + "|<=>|<<|>>|<=|>=|<>|!=|\\S");

  enum Kind {
    /** A keyword or a function's name, in lower case. */
    WORD,
    SYMBOL,
    QUOTED_NAME,
    STRING,
    NUMBER,
    /** The digits alone. */
    HEX,
    END
  }

  record Token(Kind kind, String text) {}

  private final List<Token> tokens = new ArrayList<>();
  private int next;

  Tokens(String sql) {
    Matcher plain = PLAIN.matcher(sql);
    int at = 0;
    while (plain.find(at)) {
      String text = plain.group();
      at = plain.end();
      if (text.equals("'") || text.equals("\"") || text.equals("`")) {
        at = addQuoted(sql, at, text.charAt(0));
      } else if (plain.group("hex") != null) {
        tokens.add(new Token(Kind.HEX, text.substring(2).replace("'", "")));
      } else if (plain.group("number") != null) {
        tokens.add(new Token(Kind.NUMBER, text));
      } else {
        Kind kind = plain.group("word") != null ? Kind.WORD : Kind.SYMBOL;
        tokens.add(new Token(kind, text.toLowerCase(Locale.ROOT)));
      }
    }
    tokens.add(new Token(Kind.END, ""));
  }

  Token peek() {
    return tokens.get(next);
  }

  Token take() {
    if (peek().kind() == Kind.END) {
      throw unexpected();
    }
    return tokens.get(next++);
  }

  String take(Kind kind) {
    if (peek().kind() != kind) {
      throw unexpected();
    }
    return take().text();
  }

  /** Takes the next token if it is one of these words or symbols. */
  @Nullable String takeAny(Set<String> texts) {
    Token token = peek();
    boolean bare = token.kind() == Kind.WORD || token.kind() == Kind.SYMBOL;
    return bare && texts.contains(token.text()) ? take().text() : null;
  }

  boolean accept(String text) {
    return takeAny(Set.of(text)) != null;
  }

  void expect(String text) {
    if (!accept(text)) {
      throw unexpected();
    }
  }

  UnsupportedExpressionException unexpected() {
    return new UnsupportedExpressionException(
        peek().kind() == Kind.END
            ? "text that ends there"
            : "the syntax at " + peek().text().toUpperCase(Locale.ROOT));
  }

  private int addQuoted(String sql, int start, char quote) {
    StringBuilder text = new StringBuilder();
    int at = start;
    while (at < sql.length()) {
      char c = sql.charAt(at++);
      boolean more = at < sql.length();
      if (c == '\\' && quote != '`' && more) {
        text.append(unescape(sql.charAt(at++)));
      } else if (c != quote) {
        text.append(c);
      } else if (more && sql.charAt(at) == quote) {
        text.append(sql.charAt(at++));
      } else {
        tokens.add(new Token(quote == '`' ? Kind.QUOTED_NAME : Kind.STRING, text.toString()));
        return at;
      }
    }
    throw new UnsupportedExpressionException("an unclosed quote");
  }

  private static String unescape(char c) {
    return switch (c) {
      case '0' -> "\0";
      case 'b' -> "\b";
      case 'n' -> "\n";
      case 'r' -> "\r";
      case 't' -> "\t";
      case 'Z' -> "\032";
      case '%', '_' -> "\\" + c;
      default -> String.valueOf(c);
    };
  }
}
