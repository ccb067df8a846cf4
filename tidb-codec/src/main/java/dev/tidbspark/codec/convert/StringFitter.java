package dev.tidbspark.codec.convert;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.charset.CharacterSet;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.Arrays;

/** Fits bytes to a string type: its character set, its length and its padding. */
final class StringFitter {
  private final FieldType type;
  private final CharacterSet characters;
  private final boolean binary;
  private final boolean countsBytes;
  private final boolean transcodes;

  StringFitter(FieldType source, FieldType type) {
    this.type = type;
    binary = type.isBinaryString();
    characters = binary ? CharacterSet.BINARY : CharacterSet.of(type.charset());
    countsBytes = binary || type.kind().isBlob();
    transcodes =
        binary
            ? source.charset().equals("gbk")
            : source.isBinaryString() && characters == CharacterSet.GBK;
  }

  Datum.Bytes fit(Datum.Bytes value) {
    return fit(value, /* cuts= */ false);
  }

  /** Keeps the whole characters that there is room for. */
  Datum.Bytes cut(Datum.Bytes value) {
    return fit(value, /* cuts= */ true);
  }

  private Datum.Bytes fit(Datum.Bytes value, boolean cuts) {
    byte[] bytes = value.value();
    if (transcodes && !CharacterSet.ASCII.accepts(bytes)) {
      throw new CodecException("this connector does not convert between GBK and binary strings");
    }
    if (!characters.accepts(bytes)) {
      throw new CodecException("it is not text in the character set " + type.charset());
    }
    int length = bytes.length;
    if (type.length() >= 0 && length > type.length()) {
      length = countsBytes ? (int) type.length() : Utf8.offsetAfter(bytes, type.length());
      if (!cuts && length < bytes.length && (countsBytes || !isBlankFrom(bytes, length))) {
        throw new CodecException("it is too long for " + type.sql());
      }
      while (countsBytes && !binary && length > 0 && (bytes[length] & 0xC0) == 0x80) {
        length--;
      }
    }
    if (type.kind() == ColumnType.CHAR) {
      if (binary) {
        length = (int) Math.max(length, type.length());
      } else {
        while (length > 0 && bytes[length - 1] == ' ') {
          length--;
        }
      }
    }
    return length == bytes.length ? value : new Datum.Bytes(Arrays.copyOf(bytes, length));
  }

  /** TiDB cuts white space off a CHAR or VARCHAR to make it fit. */
  private static boolean isBlankFrom(byte[] bytes, int start) {
    for (int at = start; at < bytes.length; at++) {
      if (" \t\n\r".indexOf(bytes[at]) < 0) {
        return false;
      }
    }
    return true;
  }
}
