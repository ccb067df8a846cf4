package dev.tidbspark.api;

import java.util.function.LongFunction;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.connector.expressions.filter.Predicate;

/** Finds the rows that a conditional overwrite removes. */
public interface MatchingRows {
  /**
   * For a timestamp, the rows that then met all of the conjuncts by Spark's rules, with their
   * metadata columns. A condition that cannot be followed exactly is refused at once.
   */
  LongFunction<Dataset<Row>> of(Predicate[] conjuncts);
}
