package dev.tidbspark.codec.model;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.Serializable;
import java.util.List;

/**
 * How a table is partitioned.
 *
 * @param expression SQL text; empty in the COLUMNS and KEY forms
 * @param columns names; empty unless in the COLUMNS or KEY form
 * @param ddlInProgress whether partitions are being added, dropped, truncated or reorganised
 * @param droppingIds partitions on their way out, whose global index entries may linger
 */
public record PartitionInfo(
    Kind kind,
    String expression,
    List<String> columns,
    List<Definition> definitions,
    boolean ddlInProgress,
    List<Long> droppingIds)
    implements Serializable {

  /** The partitioning scheme. */
  public enum Kind {
    /** Only seen while a plain table becomes partitioned, or the reverse. */
    NONE,
    RANGE,
    HASH,
    LIST,
    KEY,
    UNKNOWN
  }

  /**
   * One partition. Its bounds are SQL literals, or NULL, MAXVALUE or DEFAULT.
   *
   * @param id the physical table id in its keys
   * @param inValues tuples, even for one column
   */
  public record Definition(long id, String name, List<String> lessThan, List<List<String>> inValues)
      implements Serializable {}

  static PartitionInfo parse(JsonNode node) {
    int type = node.path("type").asInt();
    Kind[] inCodeOrder = Kind.values();
    return new PartitionInfo(
        type >= 0 && type < inCodeOrder.length ? inCodeOrder[type] : Kind.UNKNOWN,
        node.path("expr").asText(""),
        MetaJson.list(node.path("columns"), MetaJson::name),
        MetaJson.list(node.path("definitions"), PartitionInfo::definition),
        node.path("ddl_state").asInt() != 0
            || node.path("ddl_action").asInt() != 0
            || node.path("new_table_id").asLong() != 0
            || !node.path("adding_definitions").isEmpty()
            || !node.path("dropping_definitions").isEmpty()
            || !node.path("new_partition_ids").isEmpty(),
        MetaJson.list(node.path("dropping_definitions"), dropped -> dropped.path("id").asLong()));
  }

  private static Definition definition(JsonNode node) {
    return new Definition(
        node.path("id").asLong(),
        MetaJson.name(node.path("name")),
        MetaJson.list(node.path("less_than"), JsonNode::asText),
        MetaJson.list(node.path("in_values"), tuple -> MetaJson.list(tuple, JsonNode::asText)));
  }
}
