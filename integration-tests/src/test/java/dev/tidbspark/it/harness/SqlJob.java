package dev.tidbspark.it.harness;

import java.util.StringJoiner;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * A Spark application that runs its arguments as SQL and prints the rows. It returns from {@code
 * main} without stopping Spark, so a thread that kept the JVM alive would show.
 */
public final class SqlJob {
  private SqlJob() {}

  public static void main(String[] statements) {
    SparkSession spark = SparkSession.builder().appName("SqlJob").getOrCreate();
    for (String statement : statements) {
      for (Row row : spark.sql(statement).collectAsList()) {
        StringJoiner line = new StringJoiner("|");
        for (int i = 0; i < row.size(); i++) {
          line.add(row.isNullAt(i) ? "NULL" : row.get(i).toString());
        }
        System.out.println(line);
      }
    }
  }
}
