/** TPC-H's tables, rows and queries, for the demo, the benchmarks and the tests. */
@NullMarked
package dev.tidbspark.tpch;

import org.jspecify.annotations.NullMarked;
