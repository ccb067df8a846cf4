package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Builds the JSON of TiDB's schema objects. */
final class Json {
  static final int PUBLIC = 5;

  private static final ObjectMapper MAPPER = new ObjectMapper();

  private Json() {}

  static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  static ObjectNode parse(String json) {
    return parse(json.getBytes(UTF_8));
  }

  static ObjectNode parse(byte[] json) {
    try {
      return (ObjectNode) MAPPER.readTree(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static byte[] bytes(JsonNode json) {
    return json.toString().getBytes(UTF_8);
  }

  /** A name as TiDB keeps it: as typed and in lower case. */
  static ObjectNode name(String name) {
    return object().put("O", name).put("L", name.toLowerCase(Locale.ROOT));
  }

  static String nameOf(JsonNode owner, String field) {
    return owner.path(field).path("O").asText();
  }

  static ArrayNode names(Collection<String> names) {
    ArrayNode array = MAPPER.createArrayNode();
    names.forEach(name -> array.add(name(name)));
    return array;
  }

  /** The objects of an array field, which is null while it is empty. */
  static List<ObjectNode> list(JsonNode owner, String field) {
    List<ObjectNode> items = new ArrayList<>();
    owner.path(field).forEach(item -> items.add((ObjectNode) item));
    return items;
  }

  static void setList(ObjectNode owner, String field, List<ObjectNode> items) {
    if (items.isEmpty()) {
      owner.putNull(field);
    } else {
      owner.putArray(field).addAll(items);
    }
  }

  static void append(ObjectNode owner, String field, ObjectNode item) {
    List<ObjectNode> items = list(owner, field);
    items.add(item);
    setList(owner, field, items);
  }

  static Optional<ObjectNode> named(List<ObjectNode> items, String field, String name) {
    return items.stream().filter(item -> nameOf(item, field).equalsIgnoreCase(name)).findFirst();
  }

  /** Raises a counter field and returns its new value. */
  static long increment(ObjectNode owner, String field) {
    long next = owner.path(field).asLong() + 1;
    owner.put(field, next);
    return next;
  }
}
