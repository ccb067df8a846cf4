package dev.tidbspark.codec.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A path of members, array positions and single wildcards, such as {@code $.a[0].*}. */
final class JsonPath {
  private static final Pattern LEG =
      Pattern.compile(
          "\\G\\s*(?:\\.(?<name>[\\p{L}_$][\\p{L}\\p{Nd}_$]*)|\\.(?<quoted>\"(?:[^\"\\\\]|\\\\.)*+\")"
              + "|\\[(?<index>\\d{1,9})]|(?<members>\\.\\*)|\\[\\*])");

  private final List<Function<BinaryJson, List<BinaryJson>>> legs = new ArrayList<>();
  private boolean wildcard;

  JsonPath(String path) {
    String text = path.strip();
    Matcher leg = LEG.matcher(text).region(Math.min(1, text.length()), text.length());
    int end = 1;
    while (leg.find()) {
      legs.add(leg(leg));
      end = leg.end();
    }
    if (!text.startsWith("$") || end != text.length()) {
      throw new UnsupportedExpressionException("the JSON path " + path);
    }
  }

  /** Whether it could match several values, so that even one match is given as an array. */
  boolean hasWildcard() {
    return wildcard;
  }

  List<BinaryJson> find(BinaryJson document) {
    List<BinaryJson> found = List.of(document);
    for (Function<BinaryJson, List<BinaryJson>> leg : legs) {
      List<BinaryJson> next = new ArrayList<>();
      found.forEach(value -> next.addAll(leg.apply(value)));
      found = next;
    }
    return found;
  }

  private Function<BinaryJson, List<BinaryJson>> leg(Matcher leg) {
    if (leg.group("name") != null) {
      return member(leg.group("name").getBytes(UTF_8));
    } else if (leg.group("quoted") != null) {
      byte[] key = BinaryJson.parse(leg.group("quoted")).stringBytes();
      if (Arrays.equals(key, new byte[] {'*'})) {
        throw new UnsupportedExpressionException("a JSON path with the quoted member \"*\"");
      }
      return member(key);
    } else if (leg.group("index") != null) {
      return element(Integer.parseInt(leg.group("index")));
    }
    wildcard = true;
    JsonType container = leg.group("members") != null ? JsonType.OBJECT : JsonType.ARRAY;
    return value -> value.type() == container ? value.elements() : List.of();
  }

  private static Function<BinaryJson, List<BinaryJson>> member(byte[] key) {
    return value -> {
      BinaryJson member = value.type() == JsonType.OBJECT ? value.member(key) : null;
      return member == null ? List.of() : List.of(member);
    };
  }

  /** What is not an array counts as an array of one. */
  private static Function<BinaryJson, List<BinaryJson>> element(int index) {
    return value -> {
      if (value.type() != JsonType.ARRAY) {
        return index == 0 ? List.of(value) : List.of();
      }
      return index < value.size() ? List.of(value.element(index)) : List.of();
    };
  }
}
