package dev.tidbspark.it.harness;

import java.util.List;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.deploy.master.Master$;
import org.apache.spark.deploy.worker.Worker$;
import org.apache.spark.scheduler.SparkListener;
import org.apache.spark.scheduler.SparkListenerTaskEnd;
import scala.Option;

/**
 * {@link SqlJob} on a standalone cluster whose two executors seem to be on different hosts, since
 * Spark starts a speculative twin only on another host than the first attempt's.
 */
public final class TwoHostsJob {
  /** Printed, with Spark's reason, when a speculative attempt has ended in any way. */
  public static final String TWIN_ENDED = "A twin ended with ";

  /** Two names that every machine has for itself. */
  private static final List<String> HOSTS = List.of("127.0.0.1", "localhost");

  private TwoHostsJob() {}

  public static void main(String[] statements) {
    SparkConf conf = new SparkConf().set("spark.master.rest.enabled", "false");
    String master =
        Master$.MODULE$.startRpcEnvAndEndpoint("127.0.0.1", 0, 0, conf)._1().address().toSparkURL();
    for (int i = 0; i < HOSTS.size(); i++) {
      Worker$.MODULE$.startRpcEnvAndEndpoint(
          HOSTS.get(i),
          0,
          0,
          /* cores= */ 1,
          /* memory= */ 1024,
          new String[] {master},
          "worker" + i,
          Option.apply(i),
          conf,
          Option.empty());
    }
    // Both executors must be there before the first job, or one would run every task.
    conf.set("spark.cores.max", "2")
        .set("spark.scheduler.minRegisteredResourcesRatio", "1")
        .set("spark.scheduler.maxRegisteredResourcesWaitingTime", "10m");
    SparkContext context = SparkContext.getOrCreate(conf.setMaster(master));
    context.addSparkListener(
        new SparkListener() {
          @Override
          public void onTaskEnd(SparkListenerTaskEnd event) {
            if (event.taskInfo().speculative()) {
              System.out.println(TWIN_ENDED + event.reason());
            }
          }
        });
    int exitCode = 1;
    try {
      SqlJob.main(statements);
      exitCode = 0;
    } catch (Exception e) {
      e.printStackTrace(System.err);
    } finally {
      // The master's and the workers' threads would keep the JVM alive.
      System.exit(exitCode);
    }
  }
}
