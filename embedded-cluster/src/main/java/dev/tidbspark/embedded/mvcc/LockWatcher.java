package dev.tidbspark.embedded.mvcc;

/** Hears of each Put or Delete lock just after it comes or goes, under the keys' monitor. */
public interface LockWatcher {
  void locked(byte[] key, int valueBytes);

  default void unlocked(byte[] key) {}
}
