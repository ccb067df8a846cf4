package dev.tidbspark.embedded.coprocessor;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.text.Normalizer;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * How strings compare. The folding ones only approximate TiDB's weight tables, by dropping case and
 * accents. That is enough to change the answer of a plan that wrongly relies on one.
 */
enum Collation {
  BINARY,
  UNPADDED,
  PADDED,
  GBK_BINARY,
  FOLDED,
  FOLDED_UNPADDED;

  private static final Pattern ACCENTS = Pattern.compile("\\p{M}");

  /** TiDB negates the id when new collations are on. Any other id compares bytes. */
  static Collation of(int id) {
    return switch (id) {
      case 63, -63 -> BINARY;
      case -309 -> UNPADDED;
      case -46, -47, -65, -83 -> PADDED;
      case -87 -> GBK_BINARY;
      case -28, -33, -45, -192, -224 -> FOLDED;
      case -255 -> FOLDED_UNPADDED;
      default -> {
        if (id < 0) {
          throw new CoprocessorException("Unsupported collation: " + id);
        }
        yield UNPADDED;
      }
    };
  }

  byte[] sortKey(byte[] text) {
    return switch (this) {
      case BINARY, UNPADDED -> text;
      case PADDED -> trimmed(text);
      case GBK_BINARY -> new String(trimmed(text), UTF_8).getBytes(Charset.forName("GBK"));
      case FOLDED -> folded(trimmed(text));
      case FOLDED_UNPADDED -> folded(text);
    };
  }

  private static byte[] trimmed(byte[] text) {
    int length = text.length;
    while (length > 0 && text[length - 1] == ' ') {
      length--;
    }
    return length == text.length ? text : Arrays.copyOf(text, length);
  }

  private static byte[] folded(byte[] text) {
    String decomposed = Normalizer.normalize(new String(text, UTF_8), Normalizer.Form.NFD);
    return ACCENTS.matcher(decomposed).replaceAll("").toUpperCase(Locale.ROOT).getBytes(UTF_8);
  }
}
