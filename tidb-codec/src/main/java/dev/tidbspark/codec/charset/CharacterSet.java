package dev.tidbspark.codec.charset;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.collation.Collation;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** TiDB stores all text as UTF-8; a character set only limits which characters are accepted. */
public enum CharacterSet {
  UTF8MB4,
  UTF8,
  ASCII,
  /** Accepts any bytes at all, as TiDB does. */
  LATIN1,
  GBK,
  BINARY;

  /** Null for a character set that this connector does not know. */
  public static @Nullable CharacterSet find(String name) {
    return switch (name.toLowerCase(Locale.ROOT)) {
      case "utf8mb4" -> UTF8MB4;
      case "utf8", "utf8mb3" -> UTF8;
      case "ascii" -> ASCII;
      case "latin1" -> LATIN1;
      case "gbk" -> GBK;
      case "binary" -> BINARY;
      default -> null;
    };
  }

  public static CharacterSet of(String name) {
    CharacterSet found = find(name);
    if (found == null) {
      throw new CodecException("this connector does not know the character set " + name);
    }
    return found;
  }

  public boolean accepts(byte[] text) {
    return firstInvalid(text) < 0;
  }

  /** The offset of the first character that is not accepted, or -1. */
  public int firstInvalid(byte[] text) {
    if (this == LATIN1 || this == BINARY) {
      return -1;
    }
    for (int at = 0; at < text.length; ) {
      if (text[at] >= 0) {
        at++;
        continue;
      }
      int width = Utf8.validWidth(text, at, text.length);
      if (width == 0 || !has(Utf8.codePoint(text, at, width))) {
        return at;
      }
      at += width;
    }
    return -1;
  }

  private boolean has(int nonAsciiCodePoint) {
    return switch (this) {
      case ASCII -> false;
      case UTF8 -> Character.isBmpCodePoint(nonAsciiCodePoint);
      case GBK -> Collation.isInGbk(nonAsciiCodePoint);
      case UTF8MB4, LATIN1, BINARY -> true;
    };
  }
}
