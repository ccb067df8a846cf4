package dev.tidbspark.embedded.coprocessor;

import java.util.List;

/** LIMIT. Straight over a scan it reads no more than it returns. */
final class FirstRows implements Executor {
  private final Executor source;
  private final boolean overScan;
  private long remaining;

  FirstRows(Executor source, long limit, boolean overScan) {
    if (limit == 0 && overScan) {
      throw new CoprocessorException("TiKV would panic: a scan is asked for no rows");
    }
    this.source = source;
    this.remaining = limit < 0 ? Long.MAX_VALUE : limit;
    this.overScan = overScan;
  }

  @Override
  public List<Type> schema() {
    return source.schema();
  }

  @Override
  public Batch next(int pairs) {
    Batch batch = source.next(overScan ? (int) Math.min(pairs, remaining) : pairs);
    if (batch.rows().size() < remaining) {
      remaining -= batch.rows().size();
      return batch;
    }
    return new Batch(batch.rows().subList(0, (int) remaining), Progress.DONE);
  }
}
