package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.it.harness.ConnectorSuite;
import org.assertj.core.api.AbstractStringAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Writes through format("tidb"), which converts by TiDB's rules and lets columns be omitted. */
abstract class WritingSuite extends ConnectorSuite {
  /** Appends the result of a Spark query, matching columns by name. */
  final void append(String table, String query) {
    sql(query)
        .coalesce(1)
        .write()
        .format("tidb")
        .option("pd.addresses", backend.pdAddress())
        .option("database", db)
        .option("table", table)
        .mode("append")
        .save();
  }

  /** The write must fail and name the table; the result asserts on the first line of its error. */
  final AbstractStringAssert<?> assertRefused(
      Class<? extends TiDBException> type, String table, ThrowingCallable write) {
    String firstLine = assertFails(type, write).actual().lines().findFirst().orElseThrow();
    return assertThat(firstLine).contains(db).containsPattern("\\b" + table + "\\b");
  }
}
