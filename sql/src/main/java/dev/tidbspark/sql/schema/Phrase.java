package dev.tidbspark.sql.schema;

import dev.tidbspark.codec.CodecException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * A stretch of SHOW CREATE TABLE as tokens, of which a part in parentheses is one. TiDB doubles
 * every quote inside quotes, so the end of a string is found without knowing its other escapes.
 * What TiDB puts in comments counts like the rest.
 */
final class Phrase {
  private final String text;
  private final List<String> tokens = new ArrayList<>();
  private final List<Integer> starts = new ArrayList<>();

  Phrase(String text) {
    this.text = text.strip();
    for (int at = 0; at < this.text.length(); ) {
      int end = endOfToken(at);
      if (!Character.isWhitespace(this.text.charAt(at))) {
        tokens.add(this.text.substring(at, end));
        starts.add(at);
      }
      at = end;
    }
  }

  String text() {
    return text;
  }

  int size() {
    return tokens.size();
  }

  /** Empty beyond the end. */
  String get(int position) {
    return position < tokens.size() ? tokens.get(position) : "";
  }

  /** Where these words first follow one another; -1 if nowhere. */
  int find(String... words) {
    return Collections.indexOfSubList(tokens, List.of(words));
  }

  boolean has(String... words) {
    return find(words) >= 0;
  }

  boolean isGroup(int position) {
    return get(position).startsWith("(");
  }

  /** The position of the first part in parentheses from that one on. */
  int nextGroup(int from) {
    for (int position = from; position < size(); position++) {
      if (isGroup(position)) {
        return position;
      }
    }
    throw unreadable();
  }

  /** What is between the parentheses or the quotes of a token, with doubled quotes made single. */
  String inside(int position) {
    String token = get(position);
    if (token.length() < 2) {
      throw unreadable();
    }
    String quote = token.substring(0, 1);
    String inner = token.substring(1, token.length() - 1);
    return isGroup(position) ? inner : inner.replace(quote + quote, quote);
  }

  /** The parts of a list in parentheses. */
  List<Phrase> items(int position) {
    Phrase list = new Phrase(inside(position));
    List<Phrase> items = new ArrayList<>();
    int start = 0;
    for (int i = 0; i < list.size(); i++) {
      if (list.get(i).equals(",")) {
        items.add(new Phrase(list.text.substring(start, list.starts.get(i))));
        start = list.starts.get(i) + 1;
      }
    }
    if (list.size() > 0) {
      items.add(new Phrase(list.text.substring(start)));
    }
    return items;
  }

  /** The number in {@code option=number}; zero if the option is not there. */
  long option(String name) {
    int at = find(name, "=");
    return at < 0 ? 0 : Long.parseLong(get(at + 2));
  }

  private int endOfToken(int start) {
    char first = text.charAt(start);
    int at = start + 1;
    if (first == '`' || first == '\'' || first == '"') {
      while (true) {
        at = text.indexOf(first, at) + 1;
        if (at == 0) {
          throw unreadable();
        }
        if (at == text.length() || text.charAt(at) != first) {
          return at;
        }
        at++;
      }
    } else if (first == '(') {
      while (at < text.length() && text.charAt(at) != ')') {
        at = endOfToken(at);
      }
      if (at == text.length()) {
        throw unreadable();
      }
      return at + 1;
    }
    while (isWordPart(first) && at < text.length() && isWordPart(text.charAt(at))) {
      at++;
    }
    return at;
  }

  private static boolean isWordPart(char c) {
    return Character.isLetterOrDigit(c) || c == '_';
  }

  private CodecException unreadable() {
    return new CodecException(
        "TiDB shows its definition in a form that is not known: "
            + text.substring(0, Math.min(text.length(), 200)));
  }
}
