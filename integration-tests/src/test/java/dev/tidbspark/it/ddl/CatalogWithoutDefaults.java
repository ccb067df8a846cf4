package dev.tidbspark.it.ddl;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;
import org.apache.spark.sql.connector.catalog.Identifier;
import org.apache.spark.sql.connector.catalog.SupportsWrite;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.connector.catalog.TableCatalog;
import org.apache.spark.sql.connector.catalog.TableChange;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.execution.datasources.noop.NoopTable;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/** Refuses a column with a default, as Delta does. It keeps definitions and discards rows. */
@SuppressWarnings("deprecation")
public final class CatalogWithoutDefaults implements TableCatalog {
  private record Kept(String name, StructType schema) implements SupportsWrite {
    @Override
    public Set<TableCapability> capabilities() {
      return NoopTable.capabilities();
    }

    @Override
    public WriteBuilder newWriteBuilder(LogicalWriteInfo info) {
      return NoopTable.newWriteBuilder(info);
    }
  }

  private final Map<Identifier, Table> tables = new HashMap<>();
  private String name;

  @Override
  public void initialize(String name, CaseInsensitiveStringMap options) {
    this.name = name;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public Identifier[] listTables(String[] namespace) {
    return tables.keySet().toArray(Identifier[]::new);
  }

  @Override
  public Table loadTable(Identifier identifier) throws NoSuchTableException {
    if (!tables.containsKey(identifier)) {
      throw new NoSuchTableException(identifier);
    }
    return tables.get(identifier);
  }

  @Override
  public Table createTable(
      Identifier identifier,
      StructType schema,
      Transform[] partitions,
      Map<String, String> properties) {
    for (StructField field : schema.fields()) {
      if (field.metadata().contains("CURRENT_DEFAULT")) {
        throw new UnsupportedOperationException("`" + field.name() + "` has a default");
      }
    }
    tables.put(identifier, new Kept(identifier.name(), schema));
    return tables.get(identifier);
  }

  @Override
  public Table alterTable(Identifier identifier, TableChange... changes) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean dropTable(Identifier identifier) {
    return tables.remove(identifier) != null;
  }

  @Override
  public void renameTable(Identifier from, Identifier to) {
    throw new UnsupportedOperationException();
  }
}
