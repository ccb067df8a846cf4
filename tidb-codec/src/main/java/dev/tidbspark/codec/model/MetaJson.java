package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.tidbspark.codec.CodecException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads TiDB's meta JSON as a tree. {@link KnownFields} notices the fields of a newer TiDB. */
final class MetaJson {
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private MetaJson() {}

  static JsonNode object(byte[] json, String what) {
    JsonNode root = valueAt(json, 0, what);
    if (!root.isObject()) {
      throw new CodecException("TiDB's record of a " + what + " is not a JSON object");
    }
    return root;
  }

  /** The value that starts at the offset, whatever follows it. */
  static JsonNode valueAt(byte[] json, int offset, String what) {
    try {
      return MAPPER.readTree(json, offset, json.length - offset);
    } catch (IOException e) {
      throw new CodecException("TiDB's record of a " + what + " is not valid JSON", e);
    }
  }

  /** A name as it was typed. */
  static String name(JsonNode node) {
    return node.isTextual() ? node.asText() : node.path("O").asText("");
  }

  static SchemaState state(JsonNode node) {
    return SchemaState.of(node.path("state").asInt());
  }

  static boolean isSet(JsonNode node) {
    return !node.isMissingNode() && !node.isNull();
  }

  static @Nullable String textOrNull(JsonNode node) {
    return isSet(node) ? node.asText() : null;
  }

  static <T> List<T> list(JsonNode array, Function<JsonNode, T> parse) {
    List<T> items = new ArrayList<>();
    for (JsonNode item : array) {
      items.add(parse.apply(item));
    }
    return List.copyOf(items);
  }
}
