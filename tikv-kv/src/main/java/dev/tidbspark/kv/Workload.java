package dev.tidbspark.kv;

/**
 * The bulk work that requests are sent for: a scan, or a write's rows. It is told what they cost,
 * from any thread, and may slow them down by blocking or end them by throwing.
 */
public interface Workload {
  /** TiDB's resource group in lower case, or empty for its default one. */
  String resourceGroup();

  /** Before mutations of this size are first sent. */
  default void beforeWrite(long bytes) {}

  /** After a store has read this much, whether or not it returned it all. */
  default void afterRead(long bytes) {}

  /** Waits before a request is tried again. A long pause comes as several of at most a second. */
  default void backOff(long millis) throws InterruptedException {
    Thread.sleep(millis);
  }
}
