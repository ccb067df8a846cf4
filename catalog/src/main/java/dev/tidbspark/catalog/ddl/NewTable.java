package dev.tidbspark.catalog.ddl;

import static dev.tidbspark.catalog.ddl.TableProperties.AUTO_INCREMENT;
import static dev.tidbspark.catalog.ddl.TableProperties.CLUSTERED;
import static dev.tidbspark.catalog.ddl.TableProperties.COLLATION;
import static dev.tidbspark.catalog.ddl.TableProperties.RANGE_BOUNDS;

import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.catalog.SparkDefaults;
import dev.tidbspark.codec.model.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** The definition of a table that Spark wants created. */
public final class NewTable {
  private static final String DEFAULT = "CURRENT_DEFAULT";
  private static final String GENERATION = "GENERATION_EXPRESSION";

  /** Spark adds the last two by itself. They mean nothing in TiDB. */
  private static final Set<String> KNOWN =
      Set.of(
          CLUSTERED,
          AUTO_INCREMENT,
          COLLATION,
          RANGE_BOUNDS,
          TableCatalog.PROP_COMMENT,
          TableCatalog.PROP_OWNER,
          TableCatalog.PROP_PROVIDER);

  private final List<StructField> columns;
  private final List<Transform> partitioning;
  private final Map<String, String> properties = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);

  public NewTable(StructType schema, Transform[] partitioning, Map<String, String> properties) {
    this.columns = List.of(schema.fields());
    this.partitioning = List.of(partitioning);
    // An OPTIONS clause arrives under this prefix, and from SQL without it as well.
    properties.forEach(
        (key, value) -> this.properties.put(key.replaceFirst("^option\\.", ""), value));
  }

  /** What follows the table's name in CREATE TABLE. */
  String sql() {
    List<KeyClause> keys = keys();
    List<String> elements = new ArrayList<>();
    columns.forEach(column -> elements.add(clause(column, keys).sql()));
    keys.forEach(key -> elements.add(key.sql() + (key.isPrimary() ? clustering() : "")));
    return "("
        + String.join(", ", elements)
        + ")"
        + option(COLLATION)
        + option(TableCatalog.PROP_COMMENT)
        + PartitionClause.sql(partitioning, this::column, properties.get(RANGE_BOUNDS));
  }

  private List<KeyClause> keys() {
    List<KeyClause> keys = new ArrayList<>();
    properties.forEach(
        (property, value) -> {
          if (KeyClause.isKey(property)) {
            keys.add(KeyClause.parse(property, value));
          } else if (!KNOWN.contains(property.toLowerCase(Locale.ROOT))) {
            throw new Refusal(
                "TiDB has no place for the property "
                    + property
                    + "; the properties are primary_key, primary_key.clustered, index.<name>,"
                    + " unique_index.<name>, auto_increment, collate and range_bounds");
          }
        });
    keys.forEach(key -> key.parts().forEach(part -> column(part.column())));
    return keys;
  }

  private ColumnClause clause(StructField column, List<KeyClause> keys) {
    String name = column.name();
    Metadata metadata = SparkDefaults.ofCopy(column.metadata());
    if (metadata.contains(GENERATION)) {
      throw new Refusal("`" + name + "` is a generated column; create such a table in TiDB");
    }
    String defaultValue = metadata.contains(DEFAULT) ? metadata.getString(DEFAULT) : null;
    boolean inKey =
        keys.stream().anyMatch(key -> key.hasWhole(name))
            || partitioning.stream()
                .flatMap(transform -> PartitionClause.columns(transform).stream())
                .anyMatch(partitionColumn -> Names.same(partitionColumn, name));
    long length = defaultValue == null ? TiDBTypes.UNBOUNDED : TiDBTypes.LONGEST_VARCHAR;
    ColumnClause clause =
        new ColumnClause(name)
            .type(column.dataType(), inKey ? TiDBTypes.KEY_LENGTH : length)
            .nullable(
                column.nullable()
                    && keys.stream().noneMatch(key -> key.isPrimary() && key.has(name)))
            .defaultValue(defaultValue, column.dataType())
            .comment(metadata.contains("comment") ? metadata.getString("comment") : null);
    String autoIncrement = properties.get(AUTO_INCREMENT);
    if (autoIncrement != null && column(autoIncrement.strip()).name().equals(name)) {
      clause.autoIncrement();
    }
    return clause;
  }

  private StructField column(String name) {
    return columns.stream()
        .filter(column -> Names.same(column.name(), name))
        .findFirst()
        .orElseThrow(() -> new Refusal("a property names `" + name + "`, which is not a column"));
  }

  /** Always spelled out, because the server's default can be changed. */
  private String clustering() {
    String value = properties.getOrDefault(CLUSTERED, "true");
    return switch (value.strip().toLowerCase(Locale.ROOT)) {
      case "true" -> " CLUSTERED";
      case "false" -> " NONCLUSTERED";
      default ->
          throw new Refusal("the property " + CLUSTERED + " is '" + value + "', not true or false");
    };
  }

  private String option(String property) {
    String value = properties.get(property);
    return value == null
        ? ""
        : " " + property.toUpperCase(Locale.ROOT) + " " + SqlText.string(value);
  }
}
