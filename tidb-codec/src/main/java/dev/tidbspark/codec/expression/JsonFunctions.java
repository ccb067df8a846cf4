package dev.tidbspark.codec.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.value.Datum;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Extracting from JSON, and building it. TiDB records {@code ->} and {@code ->>} as these. */
final class JsonFunctions {
  private JsonFunctions() {}

  static void define(Functions functions) {
    functions.add("json_extract", 2, Functions.MANY, JsonFunctions::extract);
    functions.add("json_unquote", 1, 1, JsonFunctions::unquote);
    functions.add("json_quote", 1, 1, JsonFunctions::quote);
    functions.add("json_length", 1, 2, JsonFunctions::length);
    functions.add(
        "json_type", 1, 1, c -> document(c).map(ValueTypes.TEXT, JsonFunctions::typeName));
    functions.add("json_valid", 1, 1, JsonFunctions::valid);
    functions.add("json_array", 0, Functions.MANY, JsonFunctions::array);
    functions.add("json_object", 0, Functions.MANY, JsonFunctions::object);
  }

  private static Term document(Call call) {
    return call.as().document(call.get(0));
  }

  private static JsonPath path(Call call, int index) {
    return new JsonPath(call.constantText(index, "a JSON path"));
  }

  private static Term extract(Call call) {
    List<JsonPath> paths = IntStream.range(1, call.size()).mapToObj(i -> path(call, i)).toList();
    boolean single = paths.size() == 1 && !paths.get(0).hasWildcard();
    return document(call)
        .map(
            ValueTypes.JSON,
            document -> {
              List<BinaryJson> found = new ArrayList<>();
              paths.forEach(path -> found.addAll(path.find(Values.json(document))));
              if (found.isEmpty()) {
                return Datum.NULL;
              }
              return (single ? found.get(0) : JsonValues.array(found)).toDatum();
            });
  }

  private static Term unquote(Call call) {
    Term text = call.string(0);
    return text.map(ValueTypes.TEXT, JsonFunctions::unquoted).coercible(Term.OF_LITERAL);
  }

  private static Datum unquoted(Datum text) {
    byte[] bytes = Values.bytes(text);
    boolean quoted = bytes.length >= 2 && bytes[0] == '"' && bytes[bytes.length - 1] == '"';
    return quoted ? new Datum.Bytes(BinaryJson.parse(bytes).stringBytes()) : text;
  }

  /** Only of a constant, as in a default: releases of TiDB escape some characters differently. */
  private static Term quote(Call call) {
    String text = call.constantText(0, "an argument of JSON_QUOTE");
    if (!text.matches("[ -~&&[^<>&]]*")) {
      throw call.unsupported("of anything but plain ASCII");
    }
    return Term.literal(
        Datum.Bytes.of(JsonValues.string(text.getBytes(UTF_8)).print()), ValueTypes.TEXT);
  }

  private static Term length(Call call) {
    JsonPath path = call.size() == 1 ? new JsonPath("$") : path(call, 1);
    if (path.hasWildcard()) {
      throw call.unsupported("with a wildcard");
    }
    return document(call)
        .map(
            ValueTypes.SIGNED,
            document -> {
              List<BinaryJson> found = path.find(Values.json(document));
              if (found.isEmpty()) {
                return Datum.NULL;
              }
              return new Datum.Int(found.get(0).isContainer() ? found.get(0).size() : 1);
            });
  }

  private static Datum typeName(Datum document) {
    BinaryJson json = Values.json(document);
    return Datum.Bytes.of(
        switch (json.type()) {
          case LITERAL -> json.isNull() ? "NULL" : "BOOLEAN";
          case INT -> "INTEGER";
          case UINT -> "UNSIGNED INTEGER";
          case TIMESTAMP -> "DATETIME";
          case OPAQUE ->
              throw new CodecException("this connector does not name binary JSON values");
          case OBJECT, ARRAY, DOUBLE, STRING, DATE, DATETIME, TIME -> json.type().name();
        });
  }

  private static Term valid(Call call) {
    Term operand = call.get(0);
    if (operand.domain() != Domain.JSON && !operand.type().isText()) {
      throw operand.unusableAs("a JSON document");
    }
    return operand.map(
        ValueTypes.SIGNED, v -> Term.bool(v instanceof Datum.Json || parses(Values.bytes(v))));
  }

  private static boolean parses(byte[] text) {
    try {
      BinaryJson.parse(text);
      return true;
    } catch (CodecException e) {
      // JSON_VALID looks at the grammar alone, so it passes some text that cannot be stored.
      if (String.valueOf(e.getMessage()).matches("(?s).*(limit|range).*")) {
        throw e;
      }
      return false;
    }
  }

  private static Term array(Call call) {
    List<Term> elements = call.each(call.as()::jsonValue);
    return Term.of(
        ValueTypes.JSON,
        elements,
        row -> checked(JsonValues.array(elements.stream().map(e -> valueOf(e, row)).toList())));
  }

  private static Term object(Call call) {
    if (call.size() % 2 != 0) {
      throw call.unsupported("with a key and no value");
    }
    List<Map.Entry<byte[], Term>> members = new ArrayList<>();
    for (int i = 0; i < call.size(); i += 2) {
      byte[] key = Values.bytes(call.string(i).constantValue("a JSON key"));
      members.add(Map.entry(key, call.as().jsonValue(call.get(i + 1))));
    }
    return Term.of(
        ValueTypes.JSON,
        call.arguments(),
        row ->
            checked(
                JsonValues.object(
                    members.stream()
                        .map(member -> Map.entry(member.getKey(), valueOf(member.getValue(), row)))
                        .toList())));
  }

  private static BinaryJson valueOf(Term term, Datum[] row) {
    Datum value = term.evaluate(row);
    return value == Datum.NULL ? JsonValues.NULL : Values.json(value);
  }

  private static Datum checked(BinaryJson json) {
    JsonValues.checkDepth(json);
    return json.toDatum();
  }
}
