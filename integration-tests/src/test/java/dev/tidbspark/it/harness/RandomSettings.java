package dev.tidbspark.it.harness;

import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.junit.jupiter.api.extension.BeforeEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.LifecycleMethodExecutionExceptionHandler;
import org.junit.jupiter.api.extension.TestExecutionExceptionHandler;
import org.opentest4j.TestAbortedException;

/**
 * Spark settings that must not matter to the connector, drawn from {@code
 * -Dtidbspark.settingsSeed}. Without that property there are none. A session's settings follow from
 * the seed and the test's name alone, so a test that is run by itself gets the same ones.
 */
public final class RandomSettings
    implements BeforeEachCallback,
        TestExecutionExceptionHandler,
        LifecycleMethodExecutionExceptionHandler {
  private static final String PROPERTY = "tidbspark.settingsSeed";
  private static final String SEED = System.getProperty(PROPERTY, "");

  private static final List<String> ZONES =
      List.of("UTC", "America/Los_Angeles", "Asia/Kathmandu", "Australia/Lord_Howe", "-09:30");

  private static volatile String test = "";

  /**
   * What is fixed for the life of a SparkContext. The serializer and speculation go round with the
   * seed, so any six seeds in a row try every pair of them.
   */
  static Map<String, String> ofContext() {
    Map<String, String> settings = new TreeMap<>();
    if (SEED.isEmpty()) {
      return settings;
    }
    long seed = Long.parseLong(SEED);
    int serializer = Math.floorMod(seed, 3);
    if (serializer > 0) {
      settings.put("spark.serializer", "org.apache.spark.serializer.KryoSerializer");
      settings.put("spark.kryo.registrationRequired", String.valueOf(serializer == 2));
      // Spark does not register what it sends for a SELECT without FROM. Ours stay unregistered.
      settings.put("spark.kryo.classesToRegister", GenericInternalRow.class.getName());
    }
    settings.put("spark.speculation", String.valueOf(seed % 2 != 0));
    settings.put(
        "spark.locality.wait", oneOf(new SplittableRandom(seed), List.of("0s", "3s", "30s")));
    return settings;
  }

  /** The settings of the running test's sessions. */
  static Map<String, String> ofSession() {
    Map<String, String> settings = new TreeMap<>();
    if (SEED.isEmpty()) {
      return settings;
    }
    SplittableRandom random = new SplittableRandom((Long.parseLong(SEED) << 32) + test.hashCode());
    for (String key :
        List.of(
            "spark.sql.ansi.enabled",
            "spark.sql.adaptive.enabled",
            "spark.sql.codegen.wholeStage",
            "spark.sql.caseSensitive",
            "spark.sql.datetime.java8API.enabled")) {
      settings.put(key, String.valueOf(random.nextBoolean()));
    }
    settings.put("spark.sql.codegen.factoryMode", oneOf(random, List.of("FALLBACK", "NO_CODEGEN")));
    settings.put("spark.sql.session.timeZone", oneOf(random, ZONES));
    return settings;
  }

  private static String oneOf(SplittableRandom random, List<String> values) {
    return values.get(random.nextInt(values.size()));
  }

  @Override
  public void beforeEach(ExtensionContext context) {
    test = context.getUniqueId();
  }

  @Override
  public void handleTestExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    throw withSettings(failure);
  }

  @Override
  public void handleBeforeEachMethodExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    throw withSettings(failure);
  }

  @Override
  public void handleAfterEachMethodExecutionException(ExtensionContext context, Throwable failure)
      throws Throwable {
    throw withSettings(failure);
  }

  private static Throwable withSettings(Throwable failure) {
    if (SEED.isEmpty() || failure instanceof TestAbortedException) {
      return failure;
    }
    return new AssertionError(
        "With -D%s=%s, which gave %s and %s:%n%s"
            .formatted(PROPERTY, SEED, ofSession(), ofContext(), failure),
        failure);
  }
}
