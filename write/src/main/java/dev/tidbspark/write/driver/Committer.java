package dev.tidbspark.write.driver;

import dev.tidbspark.api.LoadedTable;

/** How a transport makes a statement's changes take effect, all or none. */
public interface Committer {
  /** The caller must end the run, by {@link Run#commit} or {@link Run#abort}. */
  Run begin(WriteRequest request, int partitions);

  /**
   * Names where the progress of streams into the table is kept, as the settings that lead there.
   */
  String streamRecords(LoadedTable target);
}
