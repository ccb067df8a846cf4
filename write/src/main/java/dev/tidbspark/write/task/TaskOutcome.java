package dev.tidbspark.write.task;

import java.io.Serializable;

/** How the attempt that Spark counts for a partition ended. */
public interface TaskOutcome extends Serializable {
  int partition();
}
