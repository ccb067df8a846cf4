package dev.tidbspark.write;

import dev.tidbspark.api.ForeignOptions;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.MatchingRows;
import dev.tidbspark.api.QuerySnapshots;
import dev.tidbspark.api.types.SparkTypes;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.write.driver.Committer;
import dev.tidbspark.write.driver.Run;
import dev.tidbspark.write.driver.WriteRequest;
import dev.tidbspark.write.driver.WriteStatement;
import dev.tidbspark.write.transaction.Overwrite;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.upsert.Upsert;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.function.LongFunction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Encoders;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.connector.expressions.filter.AlwaysTrue;
import org.apache.spark.sql.connector.expressions.filter.Predicate;
import org.apache.spark.sql.connector.write.LogicalWriteInfo;
import org.apache.spark.sql.connector.write.SupportsDynamicOverwrite;
import org.apache.spark.sql.connector.write.SupportsOverwriteV2;
import org.apache.spark.sql.connector.write.Write;
import org.apache.spark.sql.connector.write.WriteBuilder;
import org.apache.spark.sql.internal.connector.SupportsStreamingUpdateAsAppend;
import org.jspecify.annotations.Nullable;

/**
 * Collects what an append or overwrite asks for. It must not be a {@code SupportsOverwrite}: for
 * that, Spark drops the side of an OR that its older filters cannot express.
 */
final class TiDBWriteBuilder
    implements SupportsOverwriteV2,
        SupportsDynamicOverwrite,
        SupportsStaging,
        SupportsStreamingUpdateAsAppend {
  private final Committer committer;
  private final LoadedTable target;
  private final LogicalWriteInfo info;
  private final MatchingRows finder;
  private Predicate @Nullable [] overwritten;
  private boolean dynamic;
  private boolean staged;

  TiDBWriteBuilder(
      Committer committer, LoadedTable target, LogicalWriteInfo info, MatchingRows finder) {
    this.committer = committer;
    this.target = target;
    this.info = info;
    this.finder = finder;
  }

  @Override
  public WriteBuilder overwrite(Predicate[] conjuncts) {
    overwritten = conjuncts;
    return this;
  }

  @Override
  public WriteBuilder overwriteDynamicPartitions() {
    dynamic = true;
    return this;
  }

  @Override
  public WriteBuilder staged() {
    staged = true;
    return this;
  }

  @Override
  public Write build() {
    WriteStatement statement = statement();
    // An overwrite may read the table itself, so it must conflict with changes after that read.
    boolean startsAtSnapshot =
        statement.overwrite() != Overwrite.NOTHING && !TiDBWrites.readsThePast(target);
    WriteRequest request =
        new WriteRequest(
            target,
            info.schema(),
            statement,
            startsAtSnapshot
                ? OptionalLong.of(QuerySnapshots.startOfWrite(target))
                : OptionalLong.empty());
    if (!staged) {
      return new TiDBWrite(committer, request, info.queryId());
    }
    return new TiDBWrite(committer, request, info.queryId()) {
      @Override
      Run begin(int partitions) {
        return CommitModes.beginStaged(committer, request, partitions);
      }
    };
  }

  private WriteStatement statement() {
    Predicate[] condition = overwritten;
    if (condition == null) {
      boolean upserts = upserts(dynamic);
      return dynamic
          ? new WriteStatement.OverwritePartitions(upserts)
          : new WriteStatement.Append(upserts);
    }
    boolean all = Arrays.stream(condition).allMatch(AlwaysTrue.class::isInstance);
    if (all) {
      new ForeignOptions(info.options().asCaseSensitiveMap()).checkFullOverwrite(target);
    }
    return new WriteStatement.OverwriteWhere(upserts(!all), all, recordKeys(finder.of(condition)));
  }

  private boolean upserts(boolean overwritesSomeRows) {
    if (!Upsert.isAskedFor(target)) {
      return false;
    }
    Upsert upsert = new Upsert(target, target.endpoint().newCollations(), info.schema());
    if (!upsert.isPlainReplace() && overwritesSomeRows) {
      throw WriteFailure.of(
          ErrorCode.BAD_SETTING,
          target,
          "an overwrite of some rows can take on_duplicate=replace, but no other kind of upsert;"
              + " unset the option, or use MERGE");
    }
    return true;
  }

  private static LongFunction<JavaRDD<byte[]>> recordKeys(LongFunction<Dataset<Row>> rows) {
    return ts -> rows.apply(ts).select(SparkTypes.RECORD_KEY).as(Encoders.BINARY()).javaRDD();
  }
}
