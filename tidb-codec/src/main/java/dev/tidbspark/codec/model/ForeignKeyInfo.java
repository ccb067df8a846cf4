package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;

/**
 * A foreign key, which only the child table's definition records.
 *
 * @param enforced false for one made before TiDB 6.6, which is only a comment
 */
public record ForeignKeyInfo(
    String name, String parentDatabase, String parentTable, boolean enforced, SchemaState state)
    implements Serializable {

  static ForeignKeyInfo parse(JsonNode node) {
    return new ForeignKeyInfo(
        MetaJson.name(node.path("fk_name")),
        MetaJson.name(node.path("ref_schema")),
        MetaJson.name(node.path("ref_table")),
        node.path("version").asInt() >= 1,
        MetaJson.state(node));
  }
}
