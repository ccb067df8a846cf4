package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** A table's JSON, with the look-ups and edits that several statements share. */
final class Table {
  private static final String TEMPLATE =
      """
      {"id":0,"name":null,"charset":"","collate":"","cols":null,"index_info":null,
       "constraint_info":null,"fk_info":null,"state":5,"pk_is_handle":false,
       "is_common_handle":false,"common_handle_version":0,"comment":"","auto_inc_id":0,
       "auto_id_cache":0,"auto_rand_id":0,"max_col_id":0,"max_idx_id":0,"max_fk_id":0,
       "max_cst_id":0,"update_timestamp":0,"ShardRowIDBits":0,"max_shard_row_id_bits":0,
       "auto_random_bits":0,"auto_random_range_bits":0,"pre_split_regions":0,"partition":null,
       "compression":"","view":null,"sequence":null,"Lock":null,"version":5,
       "tiflash_replica":null,"is_columnar":false,"temp_table_type":0,"cache_table_status":0,
       "policy_ref_info":null,"stats_options":null,"exchange_partition_info":null,
       "ttl_info":null,"revision":0}
      """;

  final long databaseId;
  final ObjectNode json;

  Table(long databaseId, ObjectNode json) {
    this.databaseId = databaseId;
    this.json = json;
  }

  static Table empty(ObjectNode database, long id, String name) {
    ObjectNode json = Json.parse(TEMPLATE).put("id", id);
    json.set("name", Json.name(name));
    Collation.of(database).applyTo(json);
    return new Table(database.path("id").asLong(), json);
  }

  long id() {
    return json.path("id").asLong();
  }

  String name() {
    return Json.nameOf(json, "name");
  }

  List<ObjectNode> columns() {
    return Json.list(json, "cols");
  }

  List<ObjectNode> indexes() {
    return Json.list(json, "index_info");
  }

  List<ObjectNode> partitions() {
    return Json.list(json.path("partition"), "definitions");
  }

  /** The table's own id, then those of its partitions. */
  List<Long> allIds() {
    return Stream.concat(Stream.of(json), partitions().stream())
        .map(owner -> owner.path("id").asLong())
        .toList();
  }

  ObjectNode column(String name) {
    return Json.named(columns(), "name", name)
        .orElseThrow(
            () ->
                new StatementException(1054, "Unknown column '" + name + "' in '" + name() + "'"));
  }

  Optional<ObjectNode> findIndex(String name) {
    return Json.named(indexes(), "idx_name", name);
  }

  static List<String> columnsOf(ObjectNode index) {
    return Json.list(index, "idx_cols").stream().map(part -> Json.nameOf(part, "name")).toList();
  }

  boolean hasPrimaryKey() {
    return !primaryKey().isEmpty();
  }

  List<String> primaryKey() {
    return findIndex("PRIMARY")
        .map(Table::columnsOf)
        .orElseGet(
            () ->
                columns().stream()
                    .filter(c -> json.path("pk_is_handle").asBoolean())
                    .filter(c -> ColumnType.of(c).has(ColumnType.PRIMARY_KEY))
                    .map(c -> Json.nameOf(c, "name"))
                    .toList());
  }

  boolean hasKeyStartingWith(List<String> columns) {
    return Stream.concat(Stream.of(primaryKey()), indexes().stream().map(Table::columnsOf))
        .anyMatch(key -> Collections.indexOfSubList(key, columns) == 0);
  }

  void addColumn(ObjectNode column, int position) {
    List<ObjectNode> columns = columns();
    columns.add(position, column.put("id", Json.increment(json, "max_col_id")));
    setColumns(columns);
  }

  /** Replaces the columns and renumbers whatever refers to them by offset. */
  void setColumns(List<ObjectNode> columns) {
    Set<String> names = new HashSet<>();
    for (ObjectNode column : columns) {
      column.put("offset", names.size());
      if (!names.add(column.path("name").path("L").asText())) {
        throw new StatementException(
            1060, "Duplicate column name '" + Json.nameOf(column, "name") + "'");
      }
    }
    Json.setList(json, "cols", columns);
    for (ObjectNode index : indexes()) {
      for (ObjectNode part : Json.list(index, "idx_cols")) {
        part.set("offset", column(Json.nameOf(part, "name")).get("offset"));
      }
    }
  }

  /** The counter that AUTO_INCREMENT draws from. */
  String autoIncrementCounter() {
    return json.path("auto_id_cache").asLong() == 1 ? "IID" : "TID";
  }
}
