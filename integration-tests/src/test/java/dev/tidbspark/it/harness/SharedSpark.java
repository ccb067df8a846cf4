package dev.tidbspark.it.harness;

import java.nio.file.Path;
import org.apache.spark.sql.SparkSession;

/** The one SparkContext of the test JVM. Each test gets a session of its own on it. */
public final class SharedSpark {
  private static SparkSession root;

  private SharedSpark() {}

  /** A session that knows nothing of TiDB yet, made the active one. */
  public static SparkSession newSession() {
    return activate(root().newSession());
  }

  /** The same, with a {@code spark.sql.extensions} class applied. */
  @SuppressWarnings("unchecked")
  public static synchronized SparkSession newSessionWithExtension(String className) {
    SparkSession shared = root();
    SparkSession.clearActiveSession();
    SparkSession.clearDefaultSession();
    try {
      Object extension = Class.forName(className).getConstructor().newInstance();
      SparkSession session =
          SparkSession.builder()
              .withExtensions(
                  (scala.Function1<
                          org.apache.spark.sql.SparkSessionExtensions, scala.runtime.BoxedUnit>)
                      extension)
              .getOrCreate();
      return activate(session);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException("Cannot load the extension " + className, e);
    } finally {
      SparkSession.setDefaultSession(shared);
    }
  }

  private static SparkSession activate(SparkSession session) {
    RandomSettings.ofSession().forEach(session.conf()::set);
    SparkSession.setActiveSession(session);
    return session;
  }

  private static synchronized SparkSession root() {
    if (root == null) {
      SparkSession.Builder builder = SparkSession.builder();
      RandomSettings.ofContext().forEach(builder::config);
      root =
          builder
              // Spare slots let a test query while tasks are paused; a task gets three attempts.
              .master("local[4,3]")
              .appName("tidb-spark tests")
              .config("spark.driver.host", "127.0.0.1")
              .config("spark.ui.enabled", false)
              .config("spark.kryo.registrator", IcebergKryo.class.getName())
              .config("spark.default.parallelism", 2)
              .config("spark.sql.shuffle.partitions", 2)
              .config("spark.sql.session.timeZone", "UTC")
              .config("spark.sql.datetime.java8API.enabled", true)
              .config(
                  "spark.sql.warehouse.dir",
                  Path.of("target", "warehouse-" + ProcessHandle.current().pid())
                      .toUri()
                      .toString())
              .getOrCreate();
    }
    return root;
  }
}
