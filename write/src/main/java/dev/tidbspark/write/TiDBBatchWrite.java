package dev.tidbspark.write;

import dev.tidbspark.write.driver.Committer;
import dev.tidbspark.write.driver.Run;
import dev.tidbspark.write.driver.WriteRequest;
import dev.tidbspark.write.task.WriterFactory;
import java.util.Objects;
import org.apache.spark.sql.connector.write.BatchWrite;
import org.apache.spark.sql.connector.write.DataWriterFactory;
import org.apache.spark.sql.connector.write.PhysicalWriteInfo;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.jspecify.annotations.Nullable;

/** Runs a statement's transaction around the job that Spark runs for its rows. */
class TiDBBatchWrite implements BatchWrite {
  private final Committer committer;
  private final WriteRequest request;
  private @Nullable Run run;

  TiDBBatchWrite(Committer committer, WriteRequest request) {
    this.committer = committer;
    this.request = request;
  }

  /** No earlier than this call: the stages before it can take long, and fail without an abort. */
  final WriterFactory begin(PhysicalWriteInfo info) {
    run = committer.begin(request, info.numPartitions());
    return run.announceTasks();
  }

  @Override
  public DataWriterFactory createBatchWriterFactory(PhysicalWriteInfo info) {
    return begin(info)::create;
  }

  /** The writers ask the coordinator themselves. */
  @Override
  public final boolean useCommitCoordinator() {
    return false;
  }

  @Override
  public final void commit(WriterCommitMessage[] messages) {
    Objects.requireNonNull(run).commit();
  }

  @Override
  public final void abort(WriterCommitMessage[] messages) {
    if (run != null) {
      run.abort();
    }
  }
}
