package dev.tidbspark.codec.charset;

import java.nio.charset.StandardCharsets;

/** UTF-8 as Go walks it: each byte that starts no valid sequence is a character of its own. */
public final class Utf8 {
  /** What Go takes an invalid byte for. */
  public static final int REPLACEMENT = 0xFFFD;

  private Utf8() {}

  /** The length of the valid sequence at {@code at}, or 0 if there is none. */
  public static int validWidth(byte[] bytes, int at, int end) {
    int first = bytes[at] & 0xFF;
    if (first < 0x80) {
      return 1;
    }
    int width = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    if (first < 0xC2 || first > 0xF4 || at + width > end) {
      return 0;
    }
    // The second byte's range rules out overlong forms, surrogates and all above U+10FFFF.
    int second = bytes[at + 1] & 0xFF;
    int least = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    int most = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
    if (second < least || second > most) {
      return 0;
    }
    for (int i = 2; i < width; i++) {
      if ((bytes[at + i] & 0xC0) != 0x80) {
        return 0;
      }
    }
    return width;
  }

  /** The character at {@code at}, given its {@link #validWidth}. */
  public static int codePoint(byte[] bytes, int at, int validWidth) {
    if (validWidth <= 1) {
      return validWidth == 0 ? REPLACEMENT : bytes[at];
    }
    int codePoint = bytes[at] & (0x7F >> validWidth);
    for (int i = 1; i < validWidth; i++) {
      codePoint = codePoint << 6 | (bytes[at + i] & 0x3F);
    }
    return codePoint;
  }

  public static int characterCount(byte[] bytes) {
    int count = 0;
    for (int at = 0; at < bytes.length; count++) {
      at += Math.max(1, validWidth(bytes, at, bytes.length));
    }
    return count;
  }

  /** Where the first {@code characters} characters end; the length if there are no more. */
  public static int offsetAfter(byte[] bytes, long characters) {
    int at = 0;
    for (long count = 0; count < characters && at < bytes.length; count++) {
      at += Math.max(1, validWidth(bytes, at, bytes.length));
    }
    return at;
  }

  /** Decodes with one U+FFFD for each invalid byte, where Java may give one for several. */
  public static String decode(byte[] bytes, int start, int end) {
    String quick = new String(bytes, start, end - start, StandardCharsets.UTF_8);
    if (quick.indexOf(REPLACEMENT) < 0) {
      return quick;
    }
    StringBuilder text = new StringBuilder(end - start);
    for (int at = start; at < end; ) {
      int width = validWidth(bytes, at, end);
      text.appendCodePoint(codePoint(bytes, at, width));
      at += Math.max(1, width);
    }
    return text.toString();
  }

  /** The length without trailing 0x20 bytes. */
  public static int trimmedLength(byte[] bytes) {
    int length = bytes.length;
    while (length > 0 && bytes[length - 1] == ' ') {
      length--;
    }
    return length;
  }
}
