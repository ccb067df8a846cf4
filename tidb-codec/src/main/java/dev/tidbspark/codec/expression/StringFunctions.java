package dev.tidbspark.codec.expression;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.charset.Utf8;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.BiFunction;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Functions on strings. Positions count characters in text, and bytes in binary strings. */
final class StringFunctions {
  /** Past TiDB's limit on a row, so that padding cannot exhaust memory. */
  private static final int MAX_PADDED = 1 << 24;

  private StringFunctions() {}

  static void define(Functions functions) {
    functions.add("concat", 1, Functions.MANY, StringFunctions::concat);
    functions.add("concat_ws", 2, Functions.MANY, StringFunctions::concatSeparated);
    functions.add("lower,lcase", 1, 1, call -> changeCase(call, Character::toLowerCase));
    functions.add("upper,ucase", 1, 1, call -> changeCase(call, Character::toUpperCase));
    functions.add("reverse", 1, 1, call -> edit(call, (text, v) -> reversed(text)));
    functions.add("substring,substr,mid", 2, 3, call -> edit(call, StringFunctions::substring));
    functions.add(
        "left", 2, 2, call -> edit(call, (text, v) -> slice(text, 0, Values.count(v[1]))));
    functions.add("right", 2, 2, call -> edit(call, StringFunctions::right));
    functions.add("lpad,rpad", 3, 3, StringFunctions::pad);
    functions.add("trim", 3, 3, c -> trim(c.constantText(0, "a side"), c.string(1), c.string(2)));
    functions.add("ltrim", 1, 1, call -> trim("leading", call.string(0), space()));
    functions.add("rtrim", 1, 1, call -> trim("trailing", call.string(0), space()));
    functions.add("replace", 3, 3, StringFunctions::replace);
    functions.add("substring_index", 3, 3, StringFunctions::substringIndex);
    functions.add("length,octet_length", 1, 1, call -> measure(call, bytes -> bytes.length));
    functions.add("char_length,character_length", 1, 1, StringFunctions::characterLength);
    functions.add("ascii", 1, 1, call -> measure(call, b -> b.length == 0 ? 0 : b[0] & 0xFF));
    functions.add("locate", 2, 2, call -> locate(call, call.string(1), call.string(0)));
    functions.add("instr", 2, 2, call -> locate(call, call.string(0), call.string(1)));
  }

  private static Term concat(Call call) {
    List<Term> strings = call.each(call.as()::string);
    return Term.strict(
        joinedType(strings),
        strings,
        values -> {
          ByteArrayOutputStream joined = new ByteArrayOutputStream();
          for (Datum value : values) {
            joined.writeBytes(Values.bytes(value));
          }
          return new Datum.Bytes(joined.toByteArray());
        });
  }

  private static Term concatSeparated(Call call) {
    List<Term> strings = call.each(call.as()::string);
    return Term.of(
        joinedType(strings),
        strings,
        row -> {
          Datum separator = strings.get(0).evaluate(row);
          if (separator == Datum.NULL) {
            return separator;
          }
          StringJoiner joined = new StringJoiner(raw(separator));
          for (Term string : strings.subList(1, strings.size())) {
            if (string.evaluate(row) instanceof Datum.Bytes part) {
              joined.add(raw(part));
            }
          }
          return ofRaw(joined.toString());
        });
  }

  private static Term changeCase(Call call, IntUnaryOperator mapping) {
    boolean binary = call.string(0).type().isBinaryString();
    return edit(
        call,
        (text, v) -> binary ? text : Arrays.stream(text).map(c -> inCase(c, mapping)).toArray());
  }

  /** Java and TiDB each follow some release of Unicode, and agree on the letters of Unicode 13. */
  private static int inCase(int character, IntUnaryOperator mapping) {
    int mapped = mapping.applyAsInt(character);
    if (character > 0x7F && (hasCaseSinceUnicode14(character) || hasCaseSinceUnicode14(mapped))) {
      throw new CodecException(
          String.format("the case of U+%04X depends on the release of Unicode", character));
    }
    return mapped;
  }

  private static boolean hasCaseSinceUnicode14(int c) {
    return c == 0x1C89
        || c == 0x1C8A
        || c == 0x2C2F
        || c == 0x2C5F
        || c == 0xA7C0
        || c == 0xA7C1
        || (c >= 0xA7CB && c <= 0xA7F1)
        || (c >= 0x10570 && c <= 0x105BF)
        || (c >= 0x10D40 && c <= 0x10D8F)
        || (c >= 0x16EA0 && c <= 0x16EDF);
  }

  /** A function of the first argument's characters, and of all the values; the rest are counts. */
  private static Term edit(Call call, BiFunction<int[], Datum[], int[]> function) {
    List<Term> inputs = new ArrayList<>(List.of(call.string(0)));
    IntStream.range(1, call.size()).mapToObj(call::integer).forEach(inputs::add);
    FieldType type = Collations.merge(inputs.subList(0, 1));
    return Term.strict(type, inputs, v -> join(function.apply(characters(v[0], type), v), type))
        .coercible(inputs.get(0).coercibility());
  }

  private static int[] reversed(int[] text) {
    return IntStream.range(0, text.length).map(at -> text[text.length - 1 - at]).toArray();
  }

  private static int[] substring(int[] text, Datum[] values) {
    int position = Values.count(values[1]);
    int start = position < 0 ? text.length + position : position - 1;
    if (values.length == 2) {
      return slice(text, start, text.length);
    }
    // TiDB adds the length to the start, and takes an overflow for an empty range.
    return slice(text, start, start + Values.bits(values[2]) < 0 ? 0 : Values.count(values[2]));
  }

  private static int[] right(int[] text, Datum[] values) {
    int length = Math.min(Values.count(values[1]), text.length);
    return slice(text, text.length - length, length);
  }

  private static int[] slice(int[] text, int start, int length) {
    return start < 0 || start >= text.length || length <= 0
        ? new int[0]
        : Arrays.copyOfRange(text, start, start + Math.min(length, text.length - start));
  }

  private static Term pad(Call call) {
    List<Term> strings = List.of(call.string(0), call.string(2));
    FieldType type = joinedType(strings);
    int length = call.constantInteger(1, "a padded length");
    int[] filler = characters(strings.get(1).constantValue("padding"), type);
    if (length < 0 || length > MAX_PADDED || filler.length == 0) {
      throw call.unsupported("to that length, or with no padding");
    }
    boolean left = call.name().equals("lpad");
    return Term.strict(
        type,
        strings,
        v -> {
          int[] text = slice(characters(v[0], type), 0, length);
          int missing = length - text.length;
          int[] padded = new int[length];
          System.arraycopy(text, 0, padded, left ? missing : 0, text.length);
          for (int i = 0; i < missing; i++) {
            padded[left ? i : text.length + i] = filler[i % filler.length];
          }
          return join(padded, type);
        });
  }

  private static Term trim(String side, Term string, Term removed) {
    return Term.strict(
            typeOfFirst(List.of(string, removed)),
            List.of(string, removed),
            v -> {
              String text = raw(v[0]);
              String edge = raw(v[1]);
              int start = 0;
              int end = text.length();
              while (!edge.isEmpty() && !side.equals("trailing") && text.startsWith(edge, start)) {
                start += edge.length();
              }
              while (!edge.isEmpty()
                  && !side.equals("leading")
                  && end - edge.length() >= start
                  && text.startsWith(edge, end - edge.length())) {
                end -= edge.length();
              }
              return ofRaw(text.substring(start, end));
            })
        .coercible(string.coercibility());
  }

  private static Term replace(Call call) {
    List<Term> strings = call.each(call.as()::string);
    return Term.strict(
            typeOfFirst(strings),
            strings,
            v -> raw(v[1]).isEmpty() ? v[0] : ofRaw(raw(v[0]).replace(raw(v[1]), raw(v[2]))))
        .coercible(strings.get(0).coercibility());
  }

  private static Term substringIndex(Call call) {
    Term string = call.string(0);
    int count = call.constantInteger(2, "a count");
    if (Math.abs(count) > MAX_PADDED || call.get(2).type().unsigned()) {
      throw call.unsupported("with so large a count");
    }
    return Term.strict(
            typeOfFirst(List.of(string, call.string(1))),
            List.of(string, call.string(1)),
            v -> {
              String delimiter = raw(v[1]);
              if (delimiter.isEmpty()) {
                return ofRaw("");
              }
              List<String> parts = List.of(raw(v[0]).split(Pattern.quote(delimiter), -1));
              int kept = Math.min(Math.abs(count), parts.size());
              int from = count > 0 ? 0 : parts.size() - kept;
              return ofRaw(String.join(delimiter, parts.subList(from, from + kept)));
            })
        .coercible(string.coercibility());
  }

  private static Term characterLength(Call call) {
    boolean binary = call.string(0).type().isBinaryString();
    return measure(call, bytes -> binary ? bytes.length : Utf8.characterCount(bytes));
  }

  private static Term measure(Call call, ToIntFunction<byte[]> measure) {
    return call.string(0)
        .map(ValueTypes.SIGNED, v -> new Datum.Int(measure.applyAsInt(Values.bytes(v))));
  }

  private static Term locate(Call call, Term haystack, Term needle) {
    List<Term> strings = List.of(haystack, needle);
    FieldType type = joinedType(strings);
    if (!type.collation().endsWith("_bin") && !type.isBinaryString()) {
      throw call.unsupported("under the collation " + type.collation());
    }
    return Term.strict(
        ValueTypes.SIGNED,
        strings,
        v -> {
          int at = raw(v[0]).indexOf(raw(v[1]));
          return new Datum.Int(
              at < 0 ? 0 : characters(ofRaw(raw(v[0]).substring(0, at)), type).length + 1L);
        });
  }

  private static FieldType joinedType(List<Term> strings) {
    return holding(Collations.merge(strings), strings);
  }

  private static FieldType typeOfFirst(List<Term> strings) {
    return holding(Collations.merge(strings.subList(0, 1)), strings);
  }

  /** TiDB would decode a binary argument of a function that gives text, and may fail on it. */
  private static FieldType holding(FieldType type, List<Term> strings) {
    if (!type.isBinaryString() && strings.stream().anyMatch(s -> s.type().isBinaryString())) {
      throw new UnsupportedExpressionException("a binary string as a part of text");
    }
    return type;
  }

  private static Term space() {
    return Term.literal(Datum.Bytes.of(" "), ValueTypes.TEXT);
  }

  private static int[] characters(Datum string, FieldType type) {
    byte[] bytes = Values.bytes(string);
    String text = type.isBinaryString() ? raw(string) : Utf8.decode(bytes, 0, bytes.length);
    return text.codePoints().toArray();
  }

  private static Datum join(int[] characters, FieldType type) {
    String text = new String(characters, 0, characters.length);
    return type.isBinaryString() ? ofRaw(text) : Datum.Bytes.of(text);
  }

  /** One char for each byte, so that Java's string methods work on bytes. */
  private static String raw(Datum string) {
    return new String(Values.bytes(string), ISO_8859_1);
  }

  private static Datum ofRaw(String raw) {
    return new Datum.Bytes(raw.getBytes(ISO_8859_1));
  }
}
