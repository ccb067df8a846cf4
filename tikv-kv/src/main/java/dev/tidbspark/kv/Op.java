package dev.tidbspark.kv;

/** What a mutation does. */
public enum Op {
  PUT,
  /** A put that fails if the key has a committed value. */
  INSERT,
  /** Fails if the key has no committed value, since the caller then meant another key. */
  DELETE,
  /** Changes nothing, but conflicts with other writers as a change would. Reads do not meet it. */
  LOCK
}
