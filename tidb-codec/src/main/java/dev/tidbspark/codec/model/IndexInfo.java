package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An index's definition. A primary key that is an integer handle has none.
 *
 * @param columnar whether it exists only in TiFlash, as a vector index does, and has no entries
 * @param unknownFeature what a newer TiDB put in the definition that may change the entries, such
 *     as a partial index's condition; such an index must be neither read nor written
 */
public record IndexInfo(
    long id,
    String name,
    List<Part> parts,
    SchemaState state,
    boolean unique,
    boolean primary,
    boolean invisible,
    boolean global,
    boolean multiValued,
    boolean columnar,
    @Nullable String unknownFeature)
    implements Serializable {

  private static final int LAST_KNOWN_TYPE = 5;
  private static final Set<String> KNOWN_FIELDS =
      Set.of(
          "id",
          "idx_name",
          "tbl_name",
          "idx_cols",
          "state",
          "backfill_state",
          "comment",
          "index_type",
          "is_unique",
          "is_primary",
          "is_invisible",
          "is_global",
          "mv_index",
          "vector_index");

  /**
   * One column of an index.
   *
   * @param offset the column's position in a row
   * @param prefixLength how many characters or bytes of it are indexed; -1 for all
   */
  public record Part(int offset, int prefixLength) implements Serializable {
    public boolean hasPrefix() {
      return prefixLength >= 0;
    }
  }

  static IndexInfo parse(JsonNode node) {
    return new IndexInfo(
        node.path("id").asLong(),
        MetaJson.name(node.path("idx_name")),
        MetaJson.list(
            node.path("idx_cols"),
            part -> new Part(part.path("offset").asInt(), part.path("length").asInt(-1))),
        MetaJson.state(node),
        node.path("is_unique").asBoolean(),
        node.path("is_primary").asBoolean(),
        node.path("is_invisible").asBoolean(),
        node.path("is_global").asBoolean(),
        node.path("mv_index").asBoolean(),
        MetaJson.isSet(node.path("vector_index")),
        unknownFeature(node));
  }

  /** Go writes a field that is not in use as its zero value, so only other values count. */
  private static @Nullable String unknownFeature(JsonNode node) {
    int type = node.path("index_type").asInt();
    if (type > LAST_KNOWN_TYPE) {
      return "index_type " + type;
    }
    for (Map.Entry<String, JsonNode> field : node.properties()) {
      if (!KNOWN_FIELDS.contains(field.getKey()) && !isZero(field.getValue())) {
        return field.getKey();
      }
    }
    return null;
  }

  private static boolean isZero(JsonNode value) {
    return switch (value.getNodeType()) {
      case NULL -> true;
      case BOOLEAN -> !value.asBoolean();
      case NUMBER -> value.asDouble() == 0;
      case STRING -> value.asText().isEmpty();
      case ARRAY -> value.isEmpty();
      default -> false;
    };
  }

  public boolean isPublic() {
    return state == SchemaState.PUBLIC;
  }
}
