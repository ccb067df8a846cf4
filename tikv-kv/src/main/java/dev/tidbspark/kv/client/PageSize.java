package dev.tidbspark.kv.client;

/** Grows the rows per request quickly, as long as responses stay of a size that a task can hold. */
final class PageSize {
  private static final long TARGET_BYTES = 4 << 20;
  private static final int MAX_GROWTH = 32;

  private final int least;
  private final int most;
  private int rows;

  PageSize(int least, int most) {
    this.least = least;
    this.most = most;
    this.rows = least;
  }

  int rows() {
    return rows;
  }

  void afterFullPage(long bytes) {
    long fitting = rows * TARGET_BYTES / Math.max(1, bytes);
    rows = (int) Math.max(least, Math.min(Math.min(fitting, (long) rows * MAX_GROWTH), most));
  }
}
