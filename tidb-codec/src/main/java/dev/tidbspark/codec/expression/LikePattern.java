package dev.tidbspark.codec.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.collation.Collation;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** LIKE with a constant pattern. It compares single characters, and trailing spaces count. */
final class LikePattern {
  private static final int ANY_ONE = -1;
  private static final int ANY_RUN = -2;

  private final Collation collation;
  private final boolean bytewise;
  private final int[] pattern;

  private LikePattern(byte[] text, int escape, Collation collation, boolean bytewise) {
    this.collation = collation;
    this.bytewise = bytewise;
    int[] characters = characters(text);
    IntStream.Builder compiled = IntStream.builder();
    int at = 0;
    while (at < characters.length) {
      int c = characters[at++];
      if (c == escape) {
        compiled.add(at < characters.length ? characters[at++] : c);
      } else {
        compiled.add(c == '%' ? ANY_RUN : c == '_' ? ANY_ONE : c);
      }
    }
    pattern = compiled.build().toArray();
  }

  static Term term(Call call) {
    List<Term> strings = List.of(call.string(0), call.string(1));
    String escape = call.constantText(2, "an escape");
    if (escape.length() != 1) {
      throw call.unsupported("with the escape '" + escape + "'");
    }
    Collation collation = Collations.forComparing(strings, call.environment());
    LikePattern like =
        new LikePattern(
            Values.bytes(strings.get(1).constantValue("a pattern")),
            escape.charAt(0),
            collation,
            collation == Collation.BINARY && call.environment().newCollations());
    return strings.get(0).map(Term.BOOLEAN, text -> Term.bool(like.matches(Values.bytes(text))));
  }

  /** Backs up only to the last %, so no pattern takes more than quadratic time. */
  private boolean matches(byte[] bytes) {
    int[] text = characters(bytes);
    int inPattern = 0;
    int afterRun = -1;
    int runEnd = 0;
    int at = 0;
    while (at < text.length) {
      if (inPattern < pattern.length && pattern[inPattern] == ANY_RUN) {
        afterRun = ++inPattern;
        runEnd = at;
      } else if (inPattern < pattern.length && same(pattern[inPattern], text[at])) {
        inPattern++;
        at++;
      } else if (afterRun >= 0) {
        inPattern = afterRun;
        at = ++runEnd;
      } else {
        return false;
      }
    }
    return Arrays.stream(pattern, inPattern, pattern.length).allMatch(c -> c == ANY_RUN);
  }

  private boolean same(int wanted, int found) {
    if (wanted == ANY_ONE || wanted == found) {
      return true;
    }
    boolean supplementary = !Character.isBmpCodePoint(wanted) || !Character.isBmpCodePoint(found);
    // UCA 4.0 sorts all of those as one character, yet matches each only with itself.
    if (collation.keepsBytes() || (supplementary && collation.sqlName().endsWith("unicode_ci"))) {
      return false;
    }
    return Arrays.equals(weight(wanted), weight(found));
  }

  private byte[] weight(int character) {
    byte[] bytes = Character.toString(character).getBytes(UTF_8);
    return collation.sortKey(bytes, bytes.length);
  }

  private int[] characters(byte[] bytes) {
    return bytewise
        ? IntStream.range(0, bytes.length).map(at -> bytes[at] & 0xFF).toArray()
        : Utf8.decode(bytes, 0, bytes.length).codePoints().toArray();
  }
}
