package dev.tidbspark.write;

import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.sources.Filter;

/** Finds the rows that a conditional overwrite removes. */
public interface RowFinder {
  /** The record keys of the rows that met all of the condition at that timestamp. */
  JavaRDD<byte[]> recordKeys(Filter[] condition, long ts);
}
