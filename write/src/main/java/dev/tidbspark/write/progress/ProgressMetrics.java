package dev.tidbspark.write.progress;

import dev.tidbspark.write.spark.SparkInternals;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import org.apache.spark.sql.connector.metric.CustomMetric;

/**
 * A write's progress among the metrics of its node in Spark's SQL tab. The driver posts them, since
 * Spark last asks a task for its own before the task has sent anything. It keeps every value that
 * is posted, and all only grow, so the greatest is the latest. It makes each metric by reflection.
 */
public final class ProgressMetrics {
  private ProgressMetrics() {}

  public static CustomMetric[] all() {
    return new CustomMetric[] {new Step(), new Rows(), new Bytes(), new Locks(), new BackOff()};
  }

  @SuppressWarnings("EnumOrdinal") // Step turns it back into words.
  public static void post(Progress progress, SparkInternals.NodeMetrics node) {
    Tally total = progress.total();
    node.post(
        Map.of(
            new Step().name(), (long) progress.phase().ordinal(),
            new Rows().name(), total.rows(),
            new Bytes().name(), total.bytes(),
            new Locks().name(), total.locks(),
            new BackOff().name(), total.backOffMillis()));
  }

  /** A metric that shows the greatest of its values. */
  public abstract static class Latest implements CustomMetric {
    private final String description;

    Latest(String description) {
      this.description = description;
    }

    @Override
    public String name() {
      return "tidbProgress" + getClass().getSimpleName();
    }

    @Override
    public String description() {
      return description;
    }

    @Override
    public String aggregateTaskMetrics(long[] values) {
      return show(Arrays.stream(values).reduce(0, Math::max));
    }

    String show(long value) {
      return String.format(Locale.ROOT, "%,d", value);
    }
  }

  /** The {@link Phase}. */
  public static final class Step extends Latest {
    public Step() {
      super("step");
    }

    @Override
    @SuppressWarnings("EnumOrdinal")
    String show(long value) {
      return Phase.values()[(int) value].toString();
    }
  }

  /** {@link Tally#rows}. */
  public static final class Rows extends Latest {
    public Rows() {
      super("rows so far");
    }
  }

  /** {@link Tally#bytes}. */
  public static final class Bytes extends Latest {
    public Bytes() {
      super("bytes sent");
    }
  }

  /** {@link Tally#locks}. */
  public static final class Locks extends Latest {
    public Locks() {
      super("locks");
    }
  }

  /** {@link Tally#backOffMillis}. */
  public static final class BackOff extends Latest {
    public BackOff() {
      super("time backing off (ms)");
    }
  }
}
