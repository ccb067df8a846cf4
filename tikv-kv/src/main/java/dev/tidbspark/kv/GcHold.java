package dev.tidbspark.kv;

/** A service safe point in PD that renews itself until it is closed. */
public interface GcHold extends AutoCloseable {
  /**
   * Asks PD whether the snapshot is still whole.
   *
   * @throws CollectedException if garbage collection has reached it
   */
  void check();

  /**
   * Closes the hold, but leaves its safe point in PD for a second. A hold that begins by then takes
   * it over, so a run of short queries costs PD one write every few seconds instead of two each.
   */
  void passOn();

  /** Never fails: a hold that could not be removed expires by itself. */
  @Override
  void close();
}
