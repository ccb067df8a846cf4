package dev.tidbspark.kv;

/** A service safe point in PD that renews itself until it is closed. */
public interface GcHold extends AutoCloseable {
  /**
   * Asks PD whether the snapshot is still whole.
   *
   * @throws CollectedException if garbage collection has reached it
   */
  void check();

  /** Never fails: a hold that could not be removed expires by itself. */
  @Override
  void close();
}
