package dev.tidbspark.write.driver;

import dev.tidbspark.write.task.WriterFactory;

/** One write, from its start to its outcome. Used by one thread. */
public interface Run {
  /** The writers of the job that the caller's thread is about to run. */
  WriterFactory announceTasks();

  /** Runs a step that precedes the commit, and ends the write if it fails. */
  void orAbort(Runnable step);

  /** The last batch that a streaming query committed to the table. */
  StreamBatch lastBatch(String queryId);

  /** Makes the record of a batch part of the transaction, on which two drivers then conflict. */
  void include(String queryId, StreamBatch batch);

  /** Ends the write, once every task has reported. */
  void commit();

  /** Rolls the write back, unless it has ended: Spark also calls this when a commit throws. */
  void abort();
}
