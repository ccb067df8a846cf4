package dev.tidbspark.it.scale;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.it.harness.ConnectorSuite;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * The driver's live heap must not grow with the rows written. Executors are other processes here,
 * so that the heap is the driver's alone. Run it with {@code -Ddriver.rows=1000000} or more.
 */
@EnabledIfSystemProperty(named = "driver.rows", matches = "\\d+")
class DriverMemoryIT extends ConnectorSuite {
  private static final long ROWS = Long.getLong("driver.rows", 0);

  @Test
  void isFlatForAppendUpsertAndOverwrite() {
    for (String table : List.of("warm", "small", "large")) {
      tidb("CREATE TABLE " + table + " (id BIGINT PRIMARY KEY, u BIGINT, v BIGINT, UNIQUE (u))");
    }

    List<Long> peaks =
        sparkProcess()
            .separateExecutors()
            .main(Job.class, CATALOG + "." + db, Long.toString(ROWS))
            .run()
            .lines()
            .stream()
            .map(Long::valueOf)
            .toList();

    List<String> kinds = List.of("append", "upsert", "overwrite");
    for (int i = 0; i < kinds.size(); i++) {
      long small = peaks.get(3 + i);
      long large = peaks.get(6 + i);
      System.out.printf(
          "Driver's live heap in an %s: %.1f MB at %,d rows, %.1f MB at %,d%n",
          kinds.get(i), small / 1e6, ROWS / 10, large / 1e6, ROWS);
      // Keeping as little as one long for each row would break this.
      assertThat(large - small).as(kinds.get(i)).isLessThan((ROWS - ROWS / 10) * Long.BYTES);
    }
  }

  /** Prints, for each write, the most that was live at any of the driver's fault points. */
  public static final class Job {
    public static void main(String[] arguments) {
      SparkSession spark = SparkSession.builder().getOrCreate();
      spark.sql("USE " + arguments[0]);
      long rows = Long.parseLong(arguments[1]);
      writes(spark, "warm", rows / 10);
      writes(spark, "small", rows / 10);
      writes(spark, "large", rows);
    }

    private static void writes(SparkSession spark, String table, long rows) {
      String select = " SELECT id, -id, %d FROM range(%d, %d, 1, 4)";
      measure(spark, "INSERT INTO " + table + select.formatted(1, 0, rows));
      spark.conf().set("spark.tispark.replace", "true");
      measure(spark, "INSERT INTO " + table + select.formatted(2, rows / 2, rows * 3 / 2));
      spark.conf().unset("spark.tispark.replace");
      measure(spark, "INSERT OVERWRITE " + table + select.formatted(3, 0, rows));
    }

    private static void measure(SparkSession spark, String statement) {
      AtomicLong peak = new AtomicLong();
      FaultPoints.install(
          point -> {
            System.gc();
            long live = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
            peak.accumulateAndGet(live, Math::max);
          });
      spark.sql(statement);
      if (peak.get() == 0) {
        throw new IllegalStateException("The driver passed no fault point in: " + statement);
      }
      System.out.println(peak.get());
    }
  }
}
