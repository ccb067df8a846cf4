package dev.tidbspark.embedded.coprocessor;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** One stage of a plan. It works in batches as TiKV's do, because pages end on their edges. */
interface Executor {
  enum Progress {
    MORE,
    /** The page must end here, though the ranges are not finished. */
    PAGE_FULL,
    DONE
  }

  record Batch(List<@Nullable Object[]> rows, Progress progress) {}

  List<Type> schema();

  /** What comes of scanning up to {@code pairs} more pairs, which may be no row at all. */
  Batch next(int pairs);
}
