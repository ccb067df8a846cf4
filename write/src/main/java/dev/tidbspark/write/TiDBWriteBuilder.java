package dev.tidbspark.write;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.QuerySnapshots;
import dev.tidbspark.api.settings.Keys;
import dev.tidbspark.write.driver.WriteRequest;
import dev.tidbspark.write.task.TaskWriters;
import dev.tidbspark.write.transaction.Overwrite;
import java.util.Arrays;
import java.util.OptionalLong;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.SupportsOverwrite;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.internal.connector.SupportsStreamingUpdateAsAppend;
import org.apache.spark.sql.sources.AlwaysTrue;
import org.apache.spark.sql.sources.Filter;
import org.jspecify.annotations.Nullable;

/** Collects what an append or overwrite asks for. */
final class TiDBWriteBuilder
    implements WriteBuilder, SupportsOverwrite, SupportsStreamingUpdateAsAppend {
  private final LoadedTable target;
  private final LogicalWriteInfo info;
  private final RowFinder finder;
  private Filter @Nullable [] overwritten;

  TiDBWriteBuilder(LoadedTable target, LogicalWriteInfo info, RowFinder finder) {
    this.target = target;
    this.info = info;
    this.finder = finder;
  }

  @Override
  public WriteBuilder overwrite(Filter[] filters) {
    overwritten = filters;
    return this;
  }

  @Override
  public Write build() {
    Filter[] condition = overwritten;
    Overwrite overwrite;
    if (condition == null) {
      overwrite = Overwrite.NOTHING;
    } else if (Arrays.stream(condition).allMatch(AlwaysTrue.class::isInstance)) {
      overwrite = Overwrite.ALL_ROWS;
    } else {
      overwrite = Overwrite.MATCHING_ROWS;
    }
    // An overwrite may read the table itself, so it must conflict with changes after that read.
    boolean startsAtSnapshot = condition != null && !TiDBWrites.readsThePast(target);
    WriteRequest request =
        new WriteRequest(
            target,
            info.schema(),
            target.settings().get(Keys.REPLACE)
                ? TaskWriters.Kind.REPLACE
                : TaskWriters.Kind.INSERT,
            overwrite,
            startsAtSnapshot
                ? OptionalLong.of(QuerySnapshots.startOfWrite(target))
                : OptionalLong.empty(),
            condition != null && overwrite == Overwrite.MATCHING_ROWS
                ? ts -> finder.recordKeys(condition, ts)
                : null);
    return new TiDBWrite(request, info.queryId());
  }
}
