package dev.tidbspark.write.driver;

import dev.tidbspark.write.progress.Progress;
import dev.tidbspark.write.task.TaskFailure;
import dev.tidbspark.write.task.TaskOutcome;
import dev.tidbspark.write.task.TaskReport;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What the tasks of a write have told the driver as they ended. */
final class TaskOutcomes {
  private final int partitions;
  private final Progress progress;
  private final Map<Integer, TaskReport> reports = new TreeMap<>();

  TaskOutcomes(int partitions, Progress progress) {
    this.partitions = partitions;
    this.progress = progress;
  }

  synchronized void add(TaskOutcome outcome) {
    if (reports.containsKey(outcome.partition())) {
      return;
    }
    if (outcome instanceof TaskReport report) {
      reports.put(report.partition(), report);
    } else if (outcome instanceof TaskFailure task) {
      progress.fail(task.failure());
    }
  }

  /** One report for each partition. Throws if any is missing, so no write commits without one. */
  synchronized List<TaskReport> reports() {
    progress.requireNotFailed();
    if (reports.size() != partitions) {
      throw new IllegalStateException(
          "only " + reports.size() + " of its " + partitions + " tasks reported");
    }
    return List.copyOf(reports.values());
  }
}
