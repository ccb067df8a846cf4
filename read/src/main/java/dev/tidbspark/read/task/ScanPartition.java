package dev.tidbspark.read.task;

import java.util.List;
import org.apache.spark.sql.connector.read.InputPartition;

/**
 * One task's work. The program travels here and not with the reader factory, because a runtime
 * filter can change it after Spark has taken the factory.
 */
public record ScanPartition(Program program, List<Slice> slices, List<String> hosts)
    implements InputPartition {
  @Override
  public String[] preferredLocations() {
    return hosts.toArray(String[]::new);
  }
}
