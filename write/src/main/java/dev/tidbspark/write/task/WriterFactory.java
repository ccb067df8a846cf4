package dev.tidbspark.write.task;

import java.io.Serializable;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.connector.write.DeltaWriter;

/** Makes the writer of each task. */
public interface WriterFactory extends Serializable {
  DeltaWriter<InternalRow> create(int partition, long attemptId);
}
