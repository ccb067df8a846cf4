package dev.tidbspark.kv;

/** Keeps a primary lock alive until it is closed. */
public interface Heartbeat extends AutoCloseable {
  /** Whether the store has answered that the lock is gone, by rollback or by commit. */
  boolean lockLost();

  @Override
  void close();
}
