package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The fields that each level of a definition may have. TiDB adds a field whenever writers must do
 * something new, so any other field that is set, or a higher version, rules a write out.
 *
 * <p>List a field only if the connector obeys it, or if it has no bearing on what a writer stores.
 * These are those of TiDB 6.5 to 8.5, with the harmless ones of later releases.
 */
enum KnownFields {
  DATABASE("id db_name charset collate state policy_ref_info Deprecated", Map.of()),
  TABLE(
      """
      id name charset collate cols index_info constraint_info fk_info state pk_is_handle
      is_common_handle comment auto_inc_id auto_inc_id_extra auto_id_cache auto_rand_id max_col_id
      max_idx_id max_fk_id max_cst_id update_timestamp revision old_schema_id ShardRowIDBits
      max_shard_row_id_bits auto_random_bits auto_random_range_bits pre_split_regions partition
      compression view sequence Lock temp_table_type cache_table_status exchange_partition_info mode
      tiflash_replica policy_ref_info stats_options ttl_info affinity table_split_policy
      engine_attribute storage_class_tier storage_class_transitions
      """,
      Map.of("version", 5, "common_handle_version", 1)),
  COLUMN(
      """
      id name offset origin_default origin_default_bit default default_bit default_is_expr
      generated_expr_string generated_stored dependences type state comment hidden
      change_state_info changing_type
      """,
      Map.of("version", 2)),
  TYPE(
      "Tp Flen Decimal Charset Collate Elems ElemsIsBinaryLit Array",
      Map.of("Flag", (1 << 25) - 1)),
  INDEX(
      """
      id idx_name tbl_name idx_cols state backfill_state comment is_unique is_primary is_invisible
      is_global mv_index vector_index region_split_policy
      """,
      Map.of("index_type", 5)),
  INDEX_COLUMN("name offset length", Map.of()),
  PARTITIONING(
      """
      type expr columns enable is_empty_columns definitions adding_definitions dropping_definitions
      NewPartitionIDs new_partition_ids original_partition_ids_order states num new_table_id
      ddl_action ddl_state ddl_type ddl_expr ddl_columns ddl_update_indexes ddl_changed_index
      """,
      Map.of()),
  PARTITION(
      """
      id name less_than in_values policy_ref_info comment storage_class_tier
      storage_class_transitions
      """,
      Map.of()),
  CHECK(
      "id constraint_name tbl_name constraint_cols enforced in_column expr_string state", Map.of()),
  FOREIGN_KEY(
      "id fk_name ref_schema ref_table ref_cols cols on_delete on_update state",
      Map.of("version", 1));

  /** For messages only. */
  private static final Map<String, String> MEANINGS =
      Map.of(
          "is_active_active", "active-active replication",
          "softdelete_info", "soft deletion",
          "condition_expr_string", "a partial index",
          "partial_condition_expr_string", "a partial index",
          "global_index_version", "a newer format of global indexes");

  @SuppressWarnings("ImmutableEnumChecker") // Set.of and Map.of are immutable.
  private final Set<String> names;

  @SuppressWarnings("ImmutableEnumChecker")
  private final Map<String, Integer> highest;

  KnownFields(String names, Map<String, Integer> highest) {
    this.names = Set.of(names.strip().split("\\s+", -1));
    this.highest = highest;
  }

  /**
   * The first unknown field at this level or below it, as a clause such as "its column `a` has x";
   * null if there is none.
   */
  @Nullable String firstUnknown(JsonNode node) {
    return firstUnknown(node, this, node);
  }

  /** The owner is the nearest level that users know by a name. */
  private @Nullable String firstUnknown(JsonNode node, KnownFields outer, JsonNode outerNode) {
    boolean unnamed = this == TYPE || this == INDEX_COLUMN;
    KnownFields owner = unnamed ? outer : this;
    JsonNode ownerNode = unnamed ? outerNode : node;
    for (Map.Entry<String, JsonNode> field : node.properties()) {
      String name = field.getKey();
      JsonNode value = field.getValue();
      if (!accepts(name, value)) {
        return owner.subject(ownerNode) + " has " + describe(name, value);
      }
      KnownFields inner = levelOf(name);
      if (inner != null) {
        for (JsonNode item : value.isArray() ? value : List.of(value)) {
          String unknown = inner.firstUnknown(item, owner, ownerNode);
          if (unknown != null) {
            return unknown;
          }
        }
      }
    }
    return null;
  }

  /** Whether the level's own field of that name is absent, or has a value that is understood. */
  boolean accepts(String name, JsonNode value) {
    Integer limit = highest.get(name);
    return names.contains(name)
        || isZero(value)
        || (limit != null && value.isInt() && value.intValue() > 0 && value.intValue() <= limit);
  }

  String describe(String name, JsonNode value) {
    if (highest.containsKey(name)) {
      return name + " " + value;
    }
    return MEANINGS.containsKey(name) ? name + " (" + MEANINGS.get(name) + ")" : name;
  }

  private @Nullable KnownFields levelOf(String field) {
    return switch (this) {
      case TABLE ->
          switch (field) {
            case "cols" -> COLUMN;
            case "index_info" -> INDEX;
            case "partition" -> PARTITIONING;
            case "constraint_info" -> CHECK;
            case "fk_info" -> FOREIGN_KEY;
            default -> null;
          };
      case COLUMN -> field.equals("type") ? TYPE : null;
      case INDEX -> field.equals("idx_cols") ? INDEX_COLUMN : null;
      case PARTITIONING -> field.equals("definitions") ? PARTITION : null;
      default -> null;
    };
  }

  private String subject(JsonNode node) {
    return switch (this) {
      case DATABASE -> "its database";
      case PARTITIONING -> "its partitioning";
      case COLUMN -> "its column `" + MetaJson.name(node.path("name")) + "`";
      case INDEX -> "its index `" + MetaJson.name(node.path("idx_name")) + "`";
      case PARTITION -> "its partition `" + MetaJson.name(node.path("name")) + "`";
      case CHECK -> "its check `" + MetaJson.name(node.path("constraint_name")) + "`";
      case FOREIGN_KEY -> "its foreign key `" + MetaJson.name(node.path("fk_name")) + "`";
      default -> "it";
    };
  }

  /**
   * Go writes a field that is not in use as its zero value. An empty object is not one: it is a
   * pointer that is set.
   */
  private static boolean isZero(JsonNode value) {
    return switch (value.getNodeType()) {
      case NULL, MISSING -> true;
      case BOOLEAN -> !value.asBoolean();
      case NUMBER -> value.asDouble() == 0;
      case STRING -> value.asText().isEmpty();
      case ARRAY -> value.isEmpty();
      default -> false;
    };
  }
}
