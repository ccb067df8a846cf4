package dev.tidbspark.read.task;

import java.util.List;
import java.util.function.ToLongFunction;
import org.apache.spark.sql.connector.metric.CustomMetric;
import org.apache.spark.sql.connector.metric.CustomSumMetric;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;

/** A scan's figures in the Spark UI. Spark makes each metric by reflection, hence the classes. */
public final class ScanMetrics {
  private static final List<Metric> ALL =
      List.of(
          new Regions(), new Requests(), new Keys(), new Bytes(), new Retries(), new StoreTime());

  private ScanMetrics() {}

  public static CustomMetric[] supported() {
    return ALL.toArray(CustomMetric[]::new);
  }

  /** Those that a scan has which sees no regions and no keys. */
  public static CustomMetric[] ofStatements() {
    return new CustomMetric[] {new Requests(), new Bytes(), new Retries()};
  }

  public static CustomTaskMetric[] values(Usage usage) {
    return ALL.stream()
        .map(metric -> new Value(metric.name, metric.figure.applyAsLong(usage)))
        .toArray(CustomTaskMetric[]::new);
  }

  private record Value(String name, long value) implements CustomTaskMetric {}

  private abstract static class Metric extends CustomSumMetric {
    private final String name;
    private final String description;
    private final ToLongFunction<Usage> figure;

    Metric(String name, String description, ToLongFunction<Usage> figure) {
      this.name = name;
      this.description = description;
      this.figure = figure;
    }

    @Override
    public String name() {
      return name;
    }

    @Override
    public String description() {
      return description;
    }
  }

  public static final class Regions extends Metric {
    public Regions() {
      super("regions", "regions read", Usage::regions);
    }
  }

  public static final class Requests extends Metric {
    public Requests() {
      super("requests", "requests to the store", Usage::requests);
    }
  }

  public static final class Keys extends Metric {
    public Keys() {
      super("keysScanned", "keys scanned in the store", Usage::keys);
    }
  }

  public static final class Bytes extends Metric {
    public Bytes() {
      super("bytesReceived", "bytes received", Usage::bytes);
    }
  }

  public static final class Retries extends Metric {
    public Retries() {
      super("retries", "requests retried", Usage::retries);
    }
  }

  public static final class StoreTime extends Metric {
    public StoreTime() {
      super("storeTime", "time in the store (ms)", Usage::storeMillis);
    }
  }
}
