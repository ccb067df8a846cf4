package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;

/**
 * What one schema version changed.
 *
 * @param action TiDB's number for the kind of DDL job
 * @param changes the job's own table first, then the others it affected
 * @param reloadAll whether anything at all may have changed, as after FLASHBACK CLUSTER
 */
public record SchemaDiff(long version, int action, List<Change> changes, boolean reloadAll) {

  /** The ids of a changed table, before and after; 0 where one does not apply. */
  public record Change(long databaseId, long tableId, long oldDatabaseId, long oldTableId) {}

  public static SchemaDiff parse(byte[] json) {
    JsonNode root = MetaJson.object(json, "schema change");
    List<Change> changes = new ArrayList<>();
    changes.add(change(root));
    changes.addAll(MetaJson.list(root.path("affected_options"), SchemaDiff::change));
    return new SchemaDiff(
        root.path("version").asLong(),
        root.path("type").asInt(),
        List.copyOf(changes),
        root.path("regenerate_schema_map").asBoolean());
  }

  private static Change change(JsonNode node) {
    return new Change(
        node.path("schema_id").asLong(),
        node.path("table_id").asLong(),
        node.path("old_schema_id").asLong(),
        node.path("old_table_id").asLong());
  }
}
