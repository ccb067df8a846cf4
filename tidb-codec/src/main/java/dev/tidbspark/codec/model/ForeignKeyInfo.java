package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.util.List;

/**
 * A foreign key, which only the child table's definition records.
 *
 * @param enforced false for one made before TiDB 6.6, which is only a comment
 */
public record ForeignKeyInfo(
    String name,
    List<String> columns,
    String parentDatabase,
    String parentTable,
    List<String> parentColumns,
    boolean enforced,
    SchemaState state)
    implements Serializable {
  /** Inside a JSON string the quotes would be escaped, so this is found only as a field's name. */
  private static final String FIELD = "\"fk_info\":";

  /** The enforced keys in a table's definition, found without parsing the rest of it. */
  public static List<ForeignKeyInfo> enforcedIn(byte[] tableJson) {
    String text = new String(tableJson, StandardCharsets.ISO_8859_1);
    int field = text.indexOf(FIELD);
    int value = field + FIELD.length();
    if (field < 0 || text.startsWith("null", value) || text.startsWith("[]", value)) {
      return List.of();
    }
    return MetaJson.list(MetaJson.valueAt(tableJson, value, "table"), ForeignKeyInfo::parse)
        .stream()
        .filter(ForeignKeyInfo::enforced)
        .toList();
  }

  static ForeignKeyInfo parse(JsonNode node) {
    return new ForeignKeyInfo(
        MetaJson.name(node.path("fk_name")),
        MetaJson.list(node.path("cols"), MetaJson::name),
        MetaJson.name(node.path("ref_schema")),
        MetaJson.name(node.path("ref_table")),
        MetaJson.list(node.path("ref_cols"), MetaJson::name),
        node.path("version").asInt() >= 1,
        MetaJson.state(node));
  }
}
