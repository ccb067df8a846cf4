package dev.tidbspark.catalog.source;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.catalog.TiDBTable;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.apache.spark.sql.Column;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SaveMode;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.connector.catalog.Table;
import org.apache.spark.sql.connector.catalog.TableProvider;
import org.apache.spark.sql.connector.expressions.Transform;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.util.CaseInsensitiveStringMap;

/**
 * Runs the connector's own DataFrames over a table that it has already loaded. Spark's public API
 * takes a provider's class name but never a table, so the table is handed over on the thread.
 */
public final class PinnedTables implements TableProvider {
  private static final ThreadLocal<Table> HANDED_OVER = new ThreadLocal<>();

  /** For a timestamp, the rows that then met every conjunct. */
  public static LongFunction<Dataset<Row>> matching(LoadedTable table, Predicate[] conjuncts) {
    Column condition = OverwriteCondition.of(table.qualifiedName(), conjuncts);
    // A write must find every row, whatever the session allows its queries to skip.
    Settings exact =
        table.settings().with(Keys.ISOLATION_LEVEL, "SI").with(Keys.ISOLATION_READ_ENGINES, "tikv");
    return ts -> read(table.under(exact).at(ts)).where(condition);
  }

  /** The rows at the table's timestamp, which the caller holds against garbage collection. */
  static Dataset<Row> read(LoadedTable table) {
    Settings settings = table.settings().with(Keys.GC_MAX_WAIT_TIME, "0");
    return read(
        new TiDBTable(
            table.under(settings), () -> settings, table.asOf(), TiDBTable.Input.BY_SPARK));
  }

  static Dataset<Row> read(Table table) {
    return handOver(
        table, () -> SparkSession.active().read().format(PinnedTables.class.getName()).load());
  }

  static void write(Table table, Dataset<Row> rows, SaveMode mode) {
    handOver(
        table,
        () -> {
          rows.write().format(PinnedTables.class.getName()).mode(mode).save();
          return rows;
        });
  }

  private static Dataset<Row> handOver(Table table, Supplier<Dataset<Row>> use) {
    HANDED_OVER.set(table);
    try {
      return use.get();
    } finally {
      HANDED_OVER.remove();
    }
  }

  @Override
  @SuppressWarnings("deprecation")
  public StructType inferSchema(CaseInsensitiveStringMap options) {
    return handedOver().schema();
  }

  @Override
  public Table getTable(StructType schema, Transform[] partitioning, Map<String, String> options) {
    return handedOver();
  }

  private static Table handedOver() {
    return Objects.requireNonNull(HANDED_OVER.get(), "Use format(\"tidb\") instead of this class");
  }
}
