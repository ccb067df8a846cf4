package dev.tidbspark.embedded.coprocessor;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Arrays;

/** String functions. Those that count characters refuse text that is not UTF-8. */
final class Strings {
  private static final int BINARY_COLLATION = -63;
  private static final int CHAR = 254;

  private Strings() {}

  static int[] characters(byte[] text) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(text)).codePoints().toArray();
    } catch (CharacterCodingException e) {
      throw new CoprocessorException("invalid input value: Utf8Error");
    }
  }

  static void requireUtf8(byte[] text) {
    var unused = characters(text);
  }

  static byte[] fit(byte[] text, Type type) {
    if (type.length() < 0) {
      return text;
    }
    boolean binary = type.collation() == Collation.BINARY;
    if ((binary ? text.length : characters(text).length) > type.length()) {
      throw new CoprocessorException("Data Too Long, field len " + type.length());
    }
    return binary && type.code() == CHAR ? Arrays.copyOf(text, type.length()) : text;
  }

  static byte[] substring(byte[] text, long position, long length) {
    int[] characters = characters(text);
    long start = position > 0 ? position - 1 : characters.length + position;
    if (start < 0 || start >= characters.length || length <= 0) {
      return new byte[0];
    }
    return new String(characters, (int) start, (int) Math.min(length, characters.length - start))
        .getBytes(UTF_8);
  }

  /** Trailing spaces count. A wildcard is a byte under the binary collation, else a character. */
  static boolean like(byte[] text, byte[] pattern, int escape, int collationId) {
    Collation collation = Collation.of(collationId);
    if (collation == Collation.FOLDED || collation == Collation.FOLDED_UNPADDED) {
      Collation folding = Collation.FOLDED_UNPADDED;
      return matches(
          characters(folding.sortKey(text)), characters(folding.sortKey(pattern)), escape);
    }
    var charset = collationId == BINARY_COLLATION ? ISO_8859_1 : UTF_8;
    return matches(
        new String(text, charset).codePoints().toArray(),
        new String(pattern, charset).codePoints().toArray(),
        escape);
  }

  private static boolean matches(int[] text, int[] pattern, int escape) {
    // reached[n] says whether the pattern so far matches the first n units of the text.
    boolean[] reached = new boolean[text.length + 1];
    reached[0] = true;
    for (int p = 0; p < pattern.length; p++) {
      boolean escaped = pattern[p] == escape && p + 1 < pattern.length;
      int unit = escaped ? pattern[++p] : pattern[p];
      if (unit == '%' && !escaped) {
        for (int n = 1; n <= text.length; n++) {
          reached[n] |= reached[n - 1];
        }
      } else {
        for (int n = text.length; n > 0; n--) {
          reached[n] = reached[n - 1] && (text[n - 1] == unit || (unit == '_' && !escaped));
        }
        reached[0] = false;
      }
    }
    return reached[text.length];
  }
}
