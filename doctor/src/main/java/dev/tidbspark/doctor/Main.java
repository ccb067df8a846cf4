package dev.tidbspark.doctor;

import java.util.List;
import org.apache.spark.sql.SparkSession;

/** What {@code spark-submit} runs when it is given the jar. */
public final class Main {
  private static final int BAD_USAGE = 2;

  private Main() {}

  public static void main(String[] arguments) {
    Command command;
    try {
      command = Command.parse(List.of(arguments));
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage() + "\n\n" + Command.USAGE);
      System.exit(BAD_USAGE);
      return;
    }
    SparkSession spark = SparkSession.builder().appName("tidb-spark doctor").getOrCreate();
    spark.sparkContext().setLogLevel("WARN");
    boolean passed;
    try {
      passed = Doctor.run(spark, command, System.out);
    } finally {
      spark.stop();
    }
    // YARN takes any call of exit for a failure.
    if (!passed) {
      System.exit(1);
    }
  }
}
