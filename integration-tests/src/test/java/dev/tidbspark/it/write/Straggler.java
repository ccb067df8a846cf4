package dev.tidbspark.it.write;

import java.util.concurrent.CountDownLatch;
import org.apache.spark.TaskContext;

/** Called from SQL in an executor: holds up the first attempt at partition 0 until it is killed. */
public final class Straggler {
  private Straggler() {}

  public static String pass(long id) throws InterruptedException {
    TaskContext task = TaskContext.get();
    if (task.partitionId() == 0 && task.attemptNumber() == 0 && id % 100 == 99) {
      new CountDownLatch(1).await();
    }
    return Long.toString(id);
  }
}
