package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * What one schema version changed.
 *
 * @param action TiDB's number for the kind of DDL job
 * @param changes the job's own table first, then the others it affected
 * @param reloadAll whether anything at all may have changed, as after FLASHBACK CLUSTER
 */
public record SchemaDiff(long version, int action, List<Change> changes, boolean reloadAll) {
  private static final int FLASHBACK_CLUSTER = 62;

  /** DROP DATABASE and FLASHBACK DATABASE. */
  private static final Set<Integer> ON_WHOLE_DATABASE = Set.of(2, 63);

  /** CREATE and ALTER DATABASE, and those on placement policies and resource groups. */
  private static final Set<Integer> ON_NO_TABLE = Set.of(1, 26, 55, 51, 52, 53, 68, 69, 70);

  /** Which tables can have come or gone, or changed their name or foreign keys. */
  public enum Reach {
    /** Those in {@link SchemaDiff#changes}, which may be none. */
    NAMED_TABLES,
    /** All in the database of the first change. */
    WHOLE_DATABASE,
    ANYTHING
  }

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

  public Reach reach() {
    if (reloadAll || action == FLASHBACK_CLUSTER) {
      return Reach.ANYTHING;
    } else if (ON_WHOLE_DATABASE.contains(action)) {
      return Reach.WHOLE_DATABASE;
    }
    boolean namesTables = changes.stream().anyMatch(change -> change.tableId() != 0);
    return namesTables || ON_NO_TABLE.contains(action) ? Reach.NAMED_TABLES : Reach.ANYTHING;
  }

  private static Change change(JsonNode node) {
    return new Change(
        node.path("schema_id").asLong(),
        node.path("table_id").asLong(),
        node.path("old_schema_id").asLong(),
        node.path("old_table_id").asLong());
  }
}
