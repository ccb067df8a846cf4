package dev.tidbspark.embedded.sql;

import static java.util.Objects.requireNonNull;

import dev.tidbspark.embedded.sql.Token.Kind;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Cuts a statement into tokens, reading quotes and backslashes as the {@code sql_mode} says. */
final class Lexer {
  private static final Pattern SKIPPED =
      Pattern.compile(
          "\\s+|(?:--\\s|#)[^\\n]*|/\\*(?:!\\d*|T!(?:\\[\\w+])?)|\\*/|/\\*.*?\\*/", Pattern.DOTALL);
  private static final Pattern HEX = Pattern.compile("[xX]'(\\p{XDigit}*)'|0x(\\p{XDigit}+)");
  private static final Pattern BITS = Pattern.compile("[bB]'([01]+)'|0b([01]+)");
  private static final Pattern NUMBER =
      Pattern.compile("(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][-+]?\\d++)?(?![\\w$])");
  private static final Pattern WORD = Pattern.compile("[\\w$\\x{80}-\\x{FFFF}]+");
  private static final Pattern SIGN =
      Pattern.compile("<=>|->>|->|<<|>>|<=|>=|<>|!=|&&|\\|\\||@@|.", Pattern.DOTALL);

  private final String sql;
  private final boolean backslashEscapes;
  private final boolean ansiQuotes;
  private int position;

  private Lexer(String sql, String sqlMode) {
    this.sql = sql;
    backslashEscapes = !sqlMode.contains("NO_BACKSLASH_ESCAPES");
    ansiQuotes = sqlMode.contains("ANSI");
  }

  static List<Token> split(String sql, String sqlMode) {
    Lexer lexer = new Lexer(sql, sqlMode.toUpperCase(Locale.ROOT));
    List<Token> tokens = new ArrayList<>();
    while (lexer.position < sql.length()) {
      if (lexer.take(SKIPPED) == null) {
        tokens.add(lexer.next());
      }
    }
    tokens.add(new Token(Kind.END, "", sql.length()));
    return tokens;
  }

  private Token next() {
    int start = position;
    char first = sql.charAt(start);
    if (first == '`' || (first == '"' && ansiQuotes)) {
      return new Token(Kind.QUOTED_NAME, quoted(false), start);
    }
    if (first == '\'' || first == '"') {
      return new Token(Kind.STRING, quoted(backslashEscapes), start);
    }
    String text;
    if ((text = take(HEX)) != null) {
      return new Token(Kind.BYTES, "0".repeat(text.length() % 2) + text, start);
    }
    if ((text = take(BITS)) != null) {
      String hex = new BigInteger(text, 2).toString(16);
      int digits = (text.length() + 7) / 8 * 2;
      return new Token(Kind.BYTES, "0".repeat(digits - hex.length()) + hex, start);
    }
    if ((text = take(NUMBER)) != null) {
      return new Token(Kind.NUMBER, text, start);
    }
    if ((text = take(WORD)) != null) {
      return new Token(Kind.WORD, text, start);
    }
    return new Token(Kind.SIGN, requireNonNull(take(SIGN)), start);
  }

  /** Steps over a match and returns the group that took part in it, or else all of it. */
  private @Nullable String take(Pattern pattern) {
    Matcher match = pattern.matcher(sql).region(position, sql.length());
    if (!match.lookingAt()) {
      return null;
    }
    position = match.end();
    int group = match.groupCount();
    while (match.group(group) == null) {
      group--;
    }
    return match.group(group);
  }

  private String quoted(boolean escapes) {
    char quote = sql.charAt(position++);
    StringBuilder text = new StringBuilder();
    while (position < sql.length()) {
      char c = sql.charAt(position++);
      boolean more = position < sql.length();
      if (c == '\\' && escapes && more) {
        text.append(unescape(sql.charAt(position++)));
      } else if (c != quote) {
        text.append(c);
      } else if (more && sql.charAt(position) == quote) {
        text.append(sql.charAt(position++));
      } else {
        return text.toString();
      }
    }
    throw new StatementException(1064, "You have an error in your SQL syntax: unclosed " + quote);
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
