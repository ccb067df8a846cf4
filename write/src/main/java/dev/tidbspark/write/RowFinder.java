package dev.tidbspark.write;

import java.util.function.LongFunction;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.connector.expressions.filter.Predicate;

/** Finds the rows that a conditional overwrite removes. */
public interface RowFinder {
  /**
   * For a timestamp, the record keys of the rows that then met all of the conjuncts. A condition
   * that cannot be followed exactly is refused at once.
   */
  LongFunction<JavaRDD<byte[]>> recordKeys(Predicate[] conjuncts);
}
