package dev.tidbspark.catalog.ddl;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.connector.catalog.TableCatalog;

/** A table's keys, indexes and partitions as the properties that Spark shows and takes. */
public final class TableProperties {
  static final String PRIMARY_KEY = "primary_key";
  static final String CLUSTERED = "primary_key.clustered";
  static final String INDEX = "index.";
  static final String UNIQUE_INDEX = "unique_index.";
  static final String AUTO_INCREMENT = "auto_increment";
  static final String COLLATION = "collate";
  static final String RANGE_BOUNDS = "range_bounds";

  private TableProperties() {}

  public static Map<String, String> of(TableInfo table) {
    Map<String, String> properties = new TreeMap<>();
    if (!table.comment().isEmpty()) {
      properties.put(TableCatalog.PROP_COMMENT, table.comment());
    }
    ColumnInfo handle = table.handleColumn();
    if (handle != null) {
      properties.put(PRIMARY_KEY, name(handle.name()));
    }
    for (IndexInfo index : table.indexes()) {
      if (index.isPublic()) {
        properties.put(
            index.primary() ? PRIMARY_KEY : (index.unique() ? UNIQUE_INDEX : INDEX) + index.name(),
            index.parts().stream().map(part -> describe(table, part)).collect(joining(", ")));
      }
    }
    if (properties.containsKey(PRIMARY_KEY)) {
      properties.put(CLUSTERED, String.valueOf(!table.hasRowId()));
    }
    ColumnInfo autoIncrement = table.autoIncrementColumn();
    if (autoIncrement != null) {
      properties.put(AUTO_INCREMENT, autoIncrement.name());
    }
    ColumnInfo autoRandom = table.autoRandomColumn();
    if (autoRandom != null) {
      properties.put("auto_random", autoRandom.name());
    }
    PartitionInfo partition = table.partition();
    if (partition != null) {
      properties.put("partition_by", describe(partition));
      properties.put(
          "partitions",
          partition.definitions().stream().map(TableProperties::describe).collect(joining(", ")));
    }
    return properties;
  }

  private static String describe(TableInfo table, IndexInfo.Part part) {
    ColumnInfo column = table.column(part);
    if (column.hidden()) {
      return "(" + column.generatedExpression() + ")";
    }
    return name(column.name()) + (part.hasPrefix() ? "(" + part.prefixLength() + ")" : "");
  }

  private static String describe(PartitionInfo partition) {
    if (partition.columns().isEmpty()) {
      return partition.kind() + " (" + partition.expression() + ")";
    }
    String form = partition.kind() == PartitionInfo.Kind.KEY ? " (" : " COLUMNS (";
    return partition.columns().stream()
        .map(SqlText::name)
        .collect(joining(", ", partition.kind() + form, ")"));
  }

  private static String describe(PartitionInfo.Definition definition) {
    if (!definition.lessThan().isEmpty()) {
      return definition.name() + " < " + tuple(definition.lessThan());
    }
    if (definition.inValues().isEmpty()) {
      return definition.name();
    }
    return definition.inValues().stream()
        .map(TableProperties::tuple)
        .collect(joining(", ", definition.name() + " IN (", ")"));
  }

  private static String tuple(List<String> values) {
    return values.size() == 1 ? values.get(0) : "(" + String.join(", ", values) + ")";
  }

  private static String name(String column) {
    return column.matches("[\\p{L}\\w]+") ? column : SqlText.name(column);
  }
}
