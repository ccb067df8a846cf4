package dev.tidbspark.codec.collation;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** TiDB's collations. Two strings compare as their sort keys do, byte by byte. */
public enum Collation {
  BINARY(63, false, null),
  UTF8MB4_0900_BIN(309, false, null),
  UTF8MB4_BIN(46, true, null),
  UTF8_BIN(83, true, null),
  ASCII_BIN(65, true, null),
  LATIN1_BIN(47, true, null),
  UTF8MB4_GENERAL_CI(45, true, "utf8mb4_general_ci"),
  UTF8_GENERAL_CI(33, true, "utf8mb4_general_ci"),
  UTF8MB4_UNICODE_CI(224, true, "utf8mb4_unicode_ci"),
  UTF8_UNICODE_CI(192, true, "utf8mb4_unicode_ci"),
  UTF8MB4_0900_AI_CI(255, false, "utf8mb4_0900_ai_ci"),
  GBK_BIN(87, true, "gbk_bin"),
  GBK_CHINESE_CI(28, true, "gbk_chinese_ci");

  /** The first code point past the 0900 table, on which TiDB itself fails. */
  private static final int UNWEIGHABLE_IN_0900 = 0x2CEA1;

  private static final Map<String, Collation> BY_NAME =
      Arrays.stream(values()).collect(Collectors.toUnmodifiableMap(Collation::sqlName, c -> c));

  private final int id;
  private final boolean padsSpaces;
  private final @Nullable String weights;

  Collation(int id, boolean padsSpaces, @Nullable String weights) {
    this.id = id;
    this.padsSpaces = padsSpaces;
    this.weights = weights;
  }

  /** Null for a collation that this connector does not know. */
  public static @Nullable Collation find(String name) {
    return BY_NAME.get(name.toLowerCase(Locale.ROOT).replace("utf8mb3", "utf8"));
  }

  /** The collation in effect. With new collations off that is BINARY, whatever the name. */
  public static Collation of(String name, boolean newCollations) {
    Collation found = newCollations ? find(name) : BINARY;
    if (found == null) {
      throw new CodecException("this connector does not know the collation " + name);
    }
    return found;
  }

  /** The collation in effect for a string, ENUM or SET; BINARY for any other type. */
  public static Collation of(FieldType type, boolean newCollations) {
    ColumnType kind = type.kind();
    boolean hasText = kind.isString() || kind == ColumnType.ENUM || kind == ColumnType.SET;
    return hasText && !type.array() ? of(type.collation(), newCollations) : BINARY;
  }

  /** Whether a key loses some of a value of this type, so that TiDB keeps it elsewhere too. */
  public static boolean needsRestoredData(FieldType type, boolean newCollations) {
    if (!newCollations || !type.isText() || type.array()) {
      return false;
    }
    Collation collation = of(type, true);
    boolean varchar = type.kind() == ColumnType.VARCHAR || type.kind() == ColumnType.VAR_STRING;
    return collation != UTF8MB4_0900_BIN && (varchar || !collation.keepsBytes());
  }

  /** Whether TiDB can convert the character to GBK. */
  public static boolean isInGbk(int codePoint) {
    WeightTable table = WeightTable.named("gbk_bin");
    return table.covers(codePoint) && !table.isWeightless(codePoint);
  }

  public String sqlName() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** MySQL's number for it. The coprocessor wants it negated when new collations are on. */
  public int id() {
    return id;
  }

  /** Whether trailing spaces are ignored. */
  public boolean padsSpaces() {
    return padsSpaces;
  }

  /** Whether the sort key is the text itself, trailing spaces aside. */
  public boolean keepsBytes() {
    return weights == null;
  }

  /** How many of the text's bytes count in comparisons. */
  public int significantLength(byte[] text) {
    return padsSpaces ? Utf8.trimmedLength(text) : text.length;
  }

  /** May be the argument itself. */
  public byte[] sortKey(byte[] text) {
    return sortKey(text, significantLength(text));
  }

  /** The sort key of the first {@code length} bytes, in which trailing spaces count. */
  public byte[] sortKey(byte[] text, int length) {
    if (weights == null) {
      return length == text.length ? text : Arrays.copyOf(text, length);
    }
    WeightTable table = WeightTable.named(weights);
    boolean gbk = this == GBK_BIN || this == GBK_CHINESE_CI;
    ByteWriter key = new ByteWriter(length * 2);
    for (int at = 0; at < length; ) {
      int width = Utf8.validWidth(text, at, length);
      int codePoint = Utf8.codePoint(text, at, width);
      at += Math.max(1, width);
      if (table.covers(codePoint) && !(gbk && table.isWeightless(codePoint))) {
        table.append(key, codePoint);
      } else if (gbk) {
        key.put('?');
      } else {
        appendUnlisted(key, codePoint);
      }
    }
    return key.size() == key.array().length ? key.array() : key.toArray();
  }

  public int compare(byte[] left, byte[] right) {
    if (weights == null) {
      return Arrays.compareUnsigned(
          left, 0, significantLength(left), right, 0, significantLength(right));
    }
    return Arrays.compareUnsigned(sortKey(left), sortKey(right));
  }

  /** The recording script checks these rules against TiDB for every code point past the table. */
  private void appendUnlisted(ByteWriter key, int codePoint) {
    if (this != UTF8MB4_0900_AI_CI) {
      key.bigEndian(Utf8.REPLACEMENT, 2);
    } else if (codePoint == UNWEIGHABLE_IN_0900) {
      throw new CodecException("TiDB cannot sort the character U+2CEA1 under " + sqlName());
    } else {
      key.bigEndian(0xFBC0 + (codePoint >> 15), 2).bigEndian(codePoint | 0x8000, 2);
    }
  }
}
