package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import java.util.List;

/**
 * Has the store walk a range without sending it: it is asked for every thousandth key, and for what
 * follows the last of those in ever smaller steps.
 */
final class KeyCount {
  private static final int LARGEST_STEP = 1024;
  private static final int STEP_DIVISOR = 32;
  private static final int SAMPLES = 256;

  private KeyCount() {}

  static long count(ScanPages pages, KeyRange range) {
    RangeCursor cursor = new RangeCursor(List.of(range));
    long count = 0;
    int step = LARGEST_STEP;
    while (!cursor.isDone()) {
      ScanPages.Page page = pages.at(cursor, new ScanPages.Shape(SAMPLES, step, true));
      int samples = page.response().getPairsCount();
      if (samples == 0 || (step == 1 && samples < SAMPLES)) {
        count += samples;
        cursor.skipTo(page.asked().end());
        step = LARGEST_STEP;
      } else {
        count += (samples - 1L) * step;
        cursor.skipTo(page.response().getPairs(samples - 1).getKey().toByteArray());
        step = samples < SAMPLES ? step / STEP_DIVISOR : step;
      }
    }
    return count;
  }
}
