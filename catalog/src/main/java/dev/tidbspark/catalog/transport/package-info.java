/** Which way a statement takes to its table: TiKV, or TiDB's SQL port. */
@NullMarked
package dev.tidbspark.catalog.transport;

import org.jspecify.annotations.NullMarked;
