package dev.tidbspark.write.task;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.errors.ErrorCode;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.write.spark.SparkInternals;
import dev.tidbspark.write.transaction.WriteFailure;
import dev.tidbspark.write.transaction.WriteHandle;
import java.io.IOException;
import org.apache.spark.TaskKilledException;
import org.apache.spark.executor.CommitDeniedException;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;
import org.apache.spark.sql.connector.write.DeltaWriter;
import org.apache.spark.sql.connector.write.WriterCommitMessage;
import org.jspecify.annotations.Nullable;

/** A {@link TaskWriter} as Spark sees it. Tells the driver of its work, or of its failure. */
final class ReportingWriter implements DeltaWriter<InternalRow> {
  private final TaskWriter writer;
  private final WriteHandle write;
  private final OutcomeChannel driver;
  private @Nullable TaskFailure failure;
  private long failedAt;

  ReportingWriter(TaskWriter writer, OutcomeChannel driver) {
    this.writer = writer;
    this.write = writer.write;
    this.driver = driver;
  }

  @Override
  public void insert(InternalRow row) {
    if (isWriting()) {
      try {
        writer.insert(row);
      } catch (RuntimeException e) {
        fail(e);
      }
    }
  }

  @Override
  public void delete(InternalRow metadata, InternalRow id) {
    change(id, null);
  }

  @Override
  public void update(InternalRow metadata, InternalRow id, InternalRow row) {
    change(id, row);
  }

  private void change(InternalRow id, @Nullable InternalRow row) {
    if (isWriting()) {
      try {
        ((RowChangeWriter) writer).change(id.getBinary(0), row);
      } catch (RuntimeException e) {
        fail(e);
      }
    }
  }

  @Override
  public @Nullable WriterCommitMessage commit() throws IOException {
    try {
      SparkInternals.requireOnlySender();
    } catch (CommitDeniedException e) {
      // Spark looks for it among the causes.
      throw new IOException(e.getMessage(), e);
    }
    if (isWriting()) {
      try {
        driver.add(writer.commit());
      } catch (RuntimeException e) {
        fail(e);
      }
    }
    if (failure != null) {
      driver.add(failure);
    }
    return null;
  }

  /** After a failure the rest of the input is passed over, for as long as the grace lasts. */
  private boolean isWriting() {
    if (failure == null) {
      return true;
    }
    if (System.nanoTime() - failedAt < TaskFailure.GRACE.toNanos()) {
      return false;
    }
    TiDBException error = failure.exception();
    try {
      failure.publish(write.ledger());
    } catch (KvException e) {
      error.addSuppressed(e);
    }
    throw error;
  }

  private void fail(RuntimeException cause) {
    if (cause instanceof TaskKilledException) {
      throw cause;
    }
    TiDBException error = WriteFailure.of(write.target(), cause);
    boolean wouldRecur =
        (cause instanceof TiDBException || cause instanceof CodecException)
            && error.code() != ErrorCode.UNREACHABLE;
    if (!wouldRecur) {
      throw error;
    }
    TaskFailure first;
    try {
      first = TaskFailure.published(write.ledger());
    } catch (KvException e) {
      // The write may have ended, and then nobody waits for a report.
      error.addSuppressed(e);
      throw error;
    }
    if (first != null) {
      throw first.exception();
    }
    failure = new TaskFailure(writer.partition, error.code(), error.detail());
    failedAt = System.nanoTime();
  }

  @Override
  public CustomTaskMetric[] currentMetricsValues() {
    return writer.metrics();
  }

  /** Another attempt may count on this one's locks, so only the driver can give them up. */
  @Override
  public void abort() {}

  @Override
  public void close() {
    writer.close();
  }
}
