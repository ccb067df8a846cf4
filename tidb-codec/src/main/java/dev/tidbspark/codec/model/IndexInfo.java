package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An index's definition. A primary key that is an integer handle has none.
 *
 * @param columnar whether it exists only in TiFlash, as a vector index does, and has no entries
 * @param unknownFeature a clause that names what a newer TiDB put in the definition, such as a
 *     partial index's condition; such an index must be neither read nor written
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
        KnownFields.INDEX.firstUnknown(node));
  }

  public boolean isPublic() {
    return state == SchemaState.PUBLIC;
  }
}
