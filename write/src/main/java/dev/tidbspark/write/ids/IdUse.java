package dev.tidbspark.write.ids;

import java.io.Serializable;

/**
 * What a task did with the id column, in values of its counter; 0 where there is none.
 *
 * @param highest the greatest id, generated or explicit
 * @param newUnderCounter no explicit id between this and the counter's value at the start of the
 *     write is new to the table
 * @param lowestOverCounter the least explicit id above that value
 */
public record IdUse(long highest, long newUnderCounter, long lowestOverCounter)
    implements Serializable {
  public static final IdUse NONE = new IdUse(0, 0, 0);
}
