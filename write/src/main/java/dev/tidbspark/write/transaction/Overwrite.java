package dev.tidbspark.write.transaction;

/** Which stored rows a write removes, besides those that its tasks name. */
public enum Overwrite {
  NOTHING,
  MATCHING_ROWS,
  ALL_ROWS
}
