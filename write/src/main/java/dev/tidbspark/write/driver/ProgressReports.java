package dev.tidbspark.write.driver;

import dev.tidbspark.api.FaultPoints;
import dev.tidbspark.write.progress.Progress;
import dev.tidbspark.write.progress.ProgressMetrics;
import dev.tidbspark.write.progress.SizeLimits;
import dev.tidbspark.write.spark.SparkInternals;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Shows a write's progress in Spark's UI and in the log, until it is closed. */
public final class ProgressReports implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ProgressReports.class);
  private static final Duration INTERVAL = Duration.ofSeconds(3);
  private static final int INTERVALS_PER_LINE = 10;

  private final String write;
  private final Progress progress;
  private final SizeLimits limits;
  private final SparkInternals.NodeMetrics node = SparkInternals.metricsOfRunningWrite();
  private final Ticker ticker;
  private long intervals;

  public ProgressReports(String write, Progress progress, SizeLimits limits) {
    this.write = write;
    this.progress = progress;
    this.limits = limits;
    this.ticker = new Ticker("progress", INTERVAL, this::report);
  }

  private void report() {
    if (++intervals % INTERVALS_PER_LINE == 0) {
      LOG.info("{} {}", write, progress);
    }
    ProgressMetrics.post(progress, node);
    limits.warn(progress.total());
    FaultPoints.hit("write.afterProgressReport");
  }

  @Override
  public void close() {
    ticker.close();
    ProgressMetrics.post(progress, node);
  }
}
