package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;

/** A CHECK constraint, whose expression is SQL text. */
public record CheckInfo(String name, String expression, boolean enforced, SchemaState state)
    implements Serializable {

  static CheckInfo parse(JsonNode node) {
    return new CheckInfo(
        MetaJson.name(node.path("constraint_name")),
        node.path("expr_string").asText(""),
        node.path("enforced").asBoolean(),
        MetaJson.state(node));
  }
}
