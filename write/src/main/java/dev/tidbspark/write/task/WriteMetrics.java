package dev.tidbspark.write.task;

import org.apache.spark.sql.connector.metric.CustomMetric;
import org.apache.spark.sql.connector.metric.CustomSumMetric;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;

/** What the Spark UI shows of a write. Spark makes each metric by reflection. */
public final class WriteMetrics {
  private static final String KEYS = "tidbKeys";
  private static final String BYTES = "tidbBytes";

  private WriteMetrics() {}

  public static CustomMetric[] all() {
    return new CustomMetric[] {new KeysEncoded(), new BytesEncoded()};
  }

  public static CustomTaskMetric[] values(long keys, long bytes) {
    return new CustomTaskMetric[] {new Value(KEYS, keys), new Value(BYTES, bytes)};
  }

  private record Value(String name, long value) implements CustomTaskMetric {}

  /** Records and index entries. */
  public static final class KeysEncoded extends CustomSumMetric {
    @Override
    public String name() {
      return KEYS;
    }

    @Override
    public String description() {
      return "keys to write";
    }
  }

  /** Their keys and values. */
  public static final class BytesEncoded extends CustomSumMetric {
    @Override
    public String name() {
      return BYTES;
    }

    @Override
    public String description() {
      return "bytes to write";
    }
  }
}
