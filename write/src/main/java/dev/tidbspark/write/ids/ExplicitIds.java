package dev.tidbspark.write.ids;

import dev.tidbspark.codec.value.Datum;
import java.util.SplittableRandom;

/**
 * Learns, in constant space, where a task's explicit ids lie and whether any is new to the table.
 *
 * <p>No stored id is above the counter, so all those above it are new. Of the others, a hash is
 * added for each row that is written and taken away for each that is replaced. A sum of zero shows
 * that the task has only written the ids of stored rows again, as an upsert mostly does.
 */
final class ExplicitIds {
  private final IdColumn column;
  private final Counter counter;
  private final long startTs;

  private boolean any;
  private long counterAtStart;
  private long highestUnder;
  private long lowestOver;
  private long balance;

  ExplicitIds(IdColumn column, Counter counter, long startTs) {
    this.column = column;
    this.counter = counter;
    this.startTs = startTs;
  }

  void add(long id) {
    if (!any) {
      any = true;
      counterAtStart = counter.valueAt(startTs);
    }
    long value = column.counterValue(id);
    if (!counter.isBelow(counterAtStart, value)) {
      highestUnder = counter.larger(highestUnder, value);
      balance += hash(id);
    } else if (lowestOver == 0 || counter.isBelow(value, lowestOver)) {
      lowestOver = value;
    }
  }

  /** Must follow every {@link #add}. */
  void subtract(Datum[] replacedRow) {
    long id = column.idOf(replacedRow);
    if (!counter.isBelow(counterAtStart, column.counterValue(id))) {
      balance -= hash(id);
    }
  }

  long newUnderCounter() {
    return balance == 0 ? 0 : highestUnder;
  }

  long lowestOverCounter() {
    return lowestOver;
  }

  private static long hash(long id) {
    return new SplittableRandom(id).nextLong();
  }
}
