package dev.tidbspark.write.task;

import java.io.Serializable;

/** How the attempt that Spark counts for a partition ended. */
public sealed interface TaskOutcome extends Serializable permits TaskReport, TaskFailure {
  int partition();
}
