package dev.tidbspark.codec.json;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.charset.Utf8;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** JSON text to binary JSON. Jackson's strict grammar is the one that Go's parser has. */
final class JsonTextParser {
  /** No 64-bit integer has more characters than this. */
  private static final int LONGEST_INTEGER = 20;

  private static final JsonFactory FACTORY =
      JsonFactory.builder()
          // Users' keys are data: they should not pile up in a table shared by the JVM.
          .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
          .streamReadConstraints(noLengthLimits())
          .build();

  private JsonTextParser() {}

  private static StreamReadConstraints noLengthLimits() {
    StreamReadConstraints.Builder limits =
        StreamReadConstraints.builder()
            .maxStringLength(Integer.MAX_VALUE)
            .maxNumberLength(Integer.MAX_VALUE);
    try {
      return limits.maxNameLength(Integer.MAX_VALUE).build();
    } catch (NoSuchMethodError e) {
      // Outside the shaded jar this runs on Spark's Jackson 2.15, which has no such limit.
      return limits.build();
    }
  }

  static BinaryJson parse(byte[] text) {
    try (JsonParser parser = FACTORY.createParser(Utf8.decode(text, 0, text.length))) {
      if (parser.nextToken() == null) {
        throw new CodecException("it is not valid JSON: the document is empty");
      }
      BinaryJson root = value(parser, 0);
      if (parser.nextToken() != null) {
        throw new CodecException("it is not valid JSON: more follows the document's end");
      }
      return root;
    } catch (JsonProcessingException e) {
      long position = e.getLocation() == null ? 0 : e.getLocation().getCharOffset();
      throw new CodecException("it is not valid JSON near character " + position, e);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static BinaryJson value(JsonParser parser, int enclosing) throws IOException {
    if (enclosing > JsonValues.MAX_DEPTH) {
      throw JsonValues.tooDeep();
    }
    return switch (parser.currentToken()) {
      case START_OBJECT -> {
        List<Map.Entry<byte[], BinaryJson>> members = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_OBJECT) {
          byte[] key = utf8(parser.currentName());
          parser.nextToken();
          members.add(Map.entry(key, value(parser, enclosing + 1)));
        }
        yield JsonValues.object(members);
      }
      case START_ARRAY -> {
        List<BinaryJson> elements = new ArrayList<>();
        while (parser.nextToken() != JsonToken.END_ARRAY) {
          elements.add(value(parser, enclosing + 1));
        }
        yield JsonValues.array(elements);
      }
      case VALUE_STRING -> JsonValues.string(utf8(parser.getText()));
      case VALUE_NUMBER_INT -> integer(parser.getText());
      case VALUE_NUMBER_FLOAT -> JsonValues.real(Double.parseDouble(parser.getText()));
      case VALUE_TRUE -> JsonValues.TRUE;
      case VALUE_FALSE -> JsonValues.FALSE;
      case VALUE_NULL -> JsonValues.NULL;
      default -> throw new CodecException("it is not valid JSON: a value is missing");
    };
  }

  /** Signed if it fits, else unsigned, else a double. */
  private static BinaryJson integer(String digits) {
    if (digits.length() <= LONGEST_INTEGER) {
      BigInteger number = new BigInteger(digits);
      if (number.bitLength() < Long.SIZE) {
        return JsonValues.signed(number.longValue());
      } else if (number.bitLength() == Long.SIZE && number.signum() > 0) {
        return JsonValues.unsigned(number.longValue());
      }
    }
    return JsonValues.real(Double.parseDouble(digits));
  }

  /** An escaped half of a surrogate pair becomes U+FFFD in Go, where Java would write '?'. */
  private static byte[] utf8(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        StringBuilder whole = new StringBuilder(text.length());
        text.codePoints()
            .map(c -> Character.getType(c) == Character.SURROGATE ? Utf8.REPLACEMENT : c)
            .forEach(whole::appendCodePoint);
        return whole.toString().getBytes(StandardCharsets.UTF_8);
      }
    }
    return text.getBytes(StandardCharsets.UTF_8);
  }
}
