package dev.tidbspark.it.values;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A column of a random type, and a source of awkward values that fit it.
 *
 * @param values gives text: hex for a binary string, a number for BIT, else what TiDB would parse
 * @param length the longest prefix that an index may take; 0 if the type has no prefixes
 */
record RandomColumn(String name, String type, Kind kind, int length, Supplier<String> values) {
  enum Kind {
    INTEGER,
    /** Any other number, and BIT. */
    NUMBER,
    TEXT,
    BINARY,
    DATE,
    /** TIME, TIMESTAMP, ENUM and SET: quoted, and fit for a key. */
    OTHER,
    /** JSON and VECTOR. */
    UNKEYED
  }

  private static final List<String> COLLATIONS =
      List.of(
          "utf8mb4_bin",
          "utf8mb4_bin",
          "utf8mb4_general_ci",
          "utf8mb4_unicode_ci",
          "utf8mb4_0900_ai_ci",
          "utf8mb4_0900_bin",
          "utf8_bin",
          "utf8_general_ci",
          "utf8_unicode_ci",
          "ascii_bin",
          "latin1_bin",
          "gbk_bin",
          "gbk_chinese_ci");
  private static final String ASCII = "aAbBzZ019   \t\0'\"\\%_~?";
  private static final String GBK = ASCII + "éüЖж中文啊阿，Ａａ";
  private static final String BMP = GBK + "ßÆæÅ\u0301\u00a0ǄİıΣςﬃﷺ가あア㐀€\u200b\ufffd";

  /** The value as TiDB's SQL spells it. */
  String literal(String value) {
    if (value == null) {
      return "NULL";
    }
    return switch (kind) {
      case INTEGER, NUMBER -> value;
      case BINARY -> "x'" + value + "'";
      case DATE, OTHER -> "'" + value + "'";
      case TEXT, UNKEYED ->
          "CONVERT(x'%s' USING utf8mb4)"
              .formatted(HexFormat.of().formatHex(value.getBytes(StandardCharsets.UTF_8)));
    };
  }

  boolean needsPrefix() {
    return type.contains("TEXT") || type.contains("BLOB");
  }

  static RandomColumn of(String name, Random random) {
    int digits = pick(random, List.of(0, 0, 1, 3, 6));
    return switch (random.nextInt(20)) {
      case 0, 1, 2, 3 -> integer(name, random);
      case 4, 5, 6, 7, 8 -> text(name, random);
      case 9 -> binary(name, random);
      case 10, 11 -> decimal(name, random);
      case 12 -> real(name, random);
      case 13 -> new RandomColumn(name, "DATE", Kind.DATE, 0, () -> date(random).toString());
      case 14 ->
          new RandomColumn(
              name,
              "DATETIME(" + digits + ")",
              Kind.DATE,
              0,
              () ->
                  dateTime(date(random).atStartOfDay().plusSeconds(random.nextInt(86_400)))
                      + fraction(random, digits));
      case 15 -> instantOrTime(name, random, digits);
      case 16 -> bitOrYear(name, random);
      case 17 -> members(name, random);
      case 18 -> new RandomColumn(name, "JSON", Kind.UNKEYED, 0, () -> json(random, 0));
      default -> random.nextBoolean() ? vector(name, random) : integer(name, random);
    };
  }

  static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private static RandomColumn integer(String name, Random random) {
    int size = random.nextInt(5);
    int bits = List.of(8, 16, 24, 32, 64).get(size);
    boolean unsigned = random.nextInt(3) == 0;
    String type = List.of("TINYINT", "SMALLINT", "MEDIUMINT", "INT", "BIGINT").get(size);
    return new RandomColumn(
        name,
        type + (unsigned ? " UNSIGNED" : ""),
        Kind.INTEGER,
        0,
        () -> {
          BigInteger magnitude = magnitude(random, unsigned ? bits : bits - 1);
          return (unsigned || random.nextBoolean() ? magnitude : magnitude.not()).toString();
        });
  }

  /** Often just below or at a power of two, where encodings change width. */
  private static BigInteger magnitude(Random random, int maxBits) {
    int bits = random.nextInt(4) == 0 ? maxBits : 1 + random.nextInt(maxBits);
    return switch (random.nextInt(4)) {
      case 0 -> BigInteger.ONE.shiftLeft(bits).subtract(BigInteger.ONE);
      case 1 -> BigInteger.ONE.shiftLeft(bits - 1);
      default -> new BigInteger(bits, random);
    };
  }

  private static RandomColumn text(String name, Random random) {
    String collation = pick(random, COLLATIONS);
    String charset = collation.substring(0, collation.indexOf('_'));
    int[] alphabet =
        (switch (charset) {
              case "ascii" -> ASCII;
              case "gbk" -> GBK;
              case "utf8mb4" -> BMP + "😀😁𠀀𝐀";
              default -> BMP;
            })
            .codePoints()
            .toArray();
    int length = pick(random, List.of(1, 3, 8, 9, 20, 200));
    String type = pick(random, List.of("VARCHAR(%d)", "VARCHAR(%d)", "CHAR(%d)", "TEXT"));
    return new RandomColumn(
        name,
        type.formatted(length) + " CHARSET " + charset + " COLLATE " + collation,
        Kind.TEXT,
        length,
        () -> {
          StringBuilder text = new StringBuilder();
          int count = random.nextInt(Math.min(length, 20) + 1);
          for (int i = 0; i < count; i++) {
            text.appendCodePoint(alphabet[random.nextInt(alphabet.length)]);
          }
          return text + " ".repeat(random.nextInt(4) == 0 ? random.nextInt(length - count + 1) : 0);
        });
  }

  private static RandomColumn binary(String name, Random random) {
    int length = pick(random, List.of(1, 4, 8, 17));
    String type = pick(random, List.of("VARBINARY(%d)", "BINARY(%d)", "BLOB")).formatted(length);
    List<String> bytes = List.of("00", "20", "41", "61", "7f", "80", "c3", "ff");
    return new RandomColumn(
        name, type, Kind.BINARY, length, () -> some(random, length, "", () -> pick(random, bytes)));
  }

  private static RandomColumn decimal(String name, Random random) {
    int precision = 1 + random.nextInt(pick(random, List.of(9, 19, 38, 65)));
    int scale = random.nextInt(Math.min(precision, 30) + 1);
    return new RandomColumn(
        name,
        "DECIMAL(%d,%d)".formatted(precision, scale),
        Kind.NUMBER,
        0,
        () -> {
          BigInteger limit = BigInteger.TEN.pow(1 + random.nextInt(precision));
          BigInteger unscaled =
              (random.nextInt(5) == 0 ? BigInteger.ONE.negate() : new BigInteger(256, random))
                  .mod(limit);
          return new BigDecimal(random.nextBoolean() ? unscaled : unscaled.negate(), scale)
              .toPlainString();
        });
  }

  private static RandomColumn real(String name, Random random) {
    boolean single = random.nextBoolean();
    return new RandomColumn(
        name,
        single ? "FLOAT" : "DOUBLE",
        Kind.NUMBER,
        0,
        () -> {
          double value = random.nextInt(9) == 0 ? 0 : random.nextGaussian();
          value *= Math.pow(10, random.nextInt(3) == 0 ? random.nextInt(-40, 37) : 2);
          String text = Double.toString(single ? (float) value : value);
          return text.contains("E") ? text : text + "E0";
        });
  }

  private static RandomColumn instantOrTime(String name, Random random, int digits) {
    if (random.nextBoolean()) {
      return new RandomColumn(
          name,
          "TIMESTAMP(" + digits + ")",
          Kind.OTHER,
          0,
          () -> {
            long second = Math.max(1, magnitude(random, 31).longValue());
            return dateTime(LocalDateTime.ofEpochSecond(second, 0, ZoneOffset.UTC))
                + fraction(random, digits);
          });
    }
    return new RandomColumn(
        name,
        "TIME(" + digits + ")",
        Kind.OTHER,
        0,
        () ->
            (random.nextBoolean() ? "-" : "")
                + pick(random, List.of(0, 0, 9, 24, 837))
                + ":%02d:%02d".formatted(random.nextInt(2) * 59, random.nextInt(60))
                + fraction(random, digits));
  }

  private static RandomColumn bitOrYear(String name, Random random) {
    if (random.nextInt(3) == 0) {
      return new RandomColumn(
          name,
          "YEAR",
          Kind.NUMBER,
          0,
          () -> Integer.toString(random.nextInt(9) == 0 ? 0 : random.nextInt(1901, 2156)));
    }
    int bits = pick(random, List.of(1, 7, 8, 9, 33, 63, 64));
    return new RandomColumn(
        name, "BIT(" + bits + ")", Kind.NUMBER, 0, () -> magnitude(random, bits).toString());
  }

  private static RandomColumn members(String name, Random random) {
    List<String> members = new ArrayList<>(List.of("b", "A", "é", "x y", "中"));
    IntStream.range(0, pick(random, List.of(0, 10, 58))).forEach(i -> members.add("m" + i));
    Collections.shuffle(members, random);
    String list = members.stream().collect(Collectors.joining("','", "('", "')"));
    String collation = " COLLATE " + pick(random, List.of("utf8mb4_bin", "utf8mb4_general_ci"));
    Supplier<String> one = () -> pick(random, members);
    return random.nextBoolean()
        ? new RandomColumn(name, "ENUM" + list + collation, Kind.OTHER, 0, one)
        : new RandomColumn(
            name, "SET" + list + collation, Kind.OTHER, 0, () -> some(random, 4, ",", one));
  }

  private static RandomColumn vector(String name, Random random) {
    Supplier<String> element = () -> Float.toString((float) random.nextGaussian());
    return new RandomColumn(
        name, "VECTOR", Kind.UNKEYED, 0, () -> "[" + some(random, 4, ",", element) + "]");
  }

  private static LocalDate date(Random random) {
    int year = pick(random, List.of(1, 999, 1582, 1969, 1970, 2000, 2024, 2024, 9999));
    return LocalDate.ofYearDay(year, 1 + random.nextInt(365));
  }

  private static String dateTime(LocalDateTime time) {
    return DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss").format(time);
  }

  private static String fraction(Random random, int digits) {
    return digits == 0 ? "" : ".%06d".formatted(random.nextInt(1_000_000)).substring(0, digits + 1);
  }

  private static String json(Random random, int depth) {
    List<String> strings =
        List.of("\"\"", "\"a\"", "\"B\"", "\"aa\"", "\"é😀\"", "\"\\b\\f\\n\\/\\u007f\\u2029\"");
    Supplier<String> inner = () -> json(random, depth + 1);
    return switch (random.nextInt(depth < 3 ? 8 : 5)) {
      case 0 -> pick(random, List.of("null", "true", "false"));
      case 1 -> pick(random, strings);
      case 2 -> (random.nextBoolean() ? "-" : "") + magnitude(random, 66);
      case 3 -> pick(random, List.of("1.0", "-0.0", "-0", "1E2", "1e21", "1e-6", "0.1e-6", "2e23"));
      case 4 -> Double.toString(random.nextGaussian() * Math.pow(10, random.nextInt(-30, 30)));
      case 5 -> "[" + some(random, 4, ", ", inner) + "]";
      default -> "{" + some(random, 4, ",", () -> pick(random, strings) + ":" + inner.get()) + "}";
    };
  }

  static String some(Random random, int most, String separator, Supplier<String> item) {
    return IntStream.range(0, random.nextInt(most + 1))
        .mapToObj(i -> item.get())
        .collect(Collectors.joining(separator));
  }
}
