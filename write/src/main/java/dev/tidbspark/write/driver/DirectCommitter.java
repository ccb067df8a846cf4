package dev.tidbspark.write.driver;

import dev.tidbspark.api.LoadedTable;

/** Commits in TiKV. */
public final class DirectCommitter implements Committer {
  /** Also where a stream's records are if its checkpoint does not say. */
  public static final String STREAM_RECORDS = "transport=tikv";

  @Override
  public Run begin(WriteRequest request, int partitions) {
    return WriteRun.begin(request, partitions);
  }

  @Override
  public String streamRecords(LoadedTable target) {
    return STREAM_RECORDS;
  }
}
