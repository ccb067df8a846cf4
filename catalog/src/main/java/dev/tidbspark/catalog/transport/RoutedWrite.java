package dev.tidbspark.catalog.transport;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.MatchingRows;
import dev.tidbspark.api.Transport;
import java.util.function.Function;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.SupportsOverwriteV2;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.internal.connector.SupportsStreamingUpdateAsAppend;
import org.jspecify.annotations.Nullable;

/** Puts off the choice of transport until Spark has said whether the write is an overwrite. */
public final class RoutedWrite
    implements WriteBuilder, SupportsOverwriteV2, SupportsStreamingUpdateAsAppend {
  private final LoadedTable table;
  private final LogicalWriteInfo info;
  private final Function<LoadedTable, MatchingRows> rows;
  private Predicate @Nullable [] overwritten;

  public RoutedWrite(
      LoadedTable table, LogicalWriteInfo info, Function<LoadedTable, MatchingRows> rows) {
    this.table = table;
    this.info = info;
    this.rows = rows;
  }

  @Override
  public WriteBuilder overwrite(Predicate[] conjuncts) {
    overwritten = conjuncts;
    return this;
  }

  @Override
  public Write build() {
    LoadedTable target =
        Transports.routed(
            table,
            overwritten == null ? Transport.Statement.APPEND : Transport.Statement.OVERWRITE);
    WriteBuilder builder = Transports.of(target).write(target, info, rows.apply(target));
    return (overwritten == null ? builder : ((SupportsOverwriteV2) builder).overwrite(overwritten))
        .build();
  }
}
