package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * A database's definition. Its tables are listed under keys of their own.
 *
 * @param unknownFeature as {@link TableInfo#unknownFeature}
 */
public record DatabaseInfo(
    long id,
    String name,
    String charset,
    String collation,
    SchemaState state,
    @Nullable String unknownFeature)
    implements Serializable {

  public static DatabaseInfo parse(byte[] json) {
    JsonNode root = MetaJson.object(json, "database");
    return new DatabaseInfo(
        root.path("id").asLong(),
        MetaJson.name(root.path("db_name")),
        root.path("charset").asText(""),
        root.path("collate").asText(""),
        MetaJson.state(root),
        KnownFields.DATABASE.firstUnknown(root));
  }

  public boolean isPublic() {
    return state == SchemaState.PUBLIC;
  }
}
