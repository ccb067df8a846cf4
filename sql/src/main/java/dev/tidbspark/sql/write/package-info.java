/**
 * Writes through TiDB's SQL port. Tasks convert their rows and deliver them, to the driver or to a
 * staging table, and the driver applies those of the winning attempts in one transaction.
 */
@NullMarked
package dev.tidbspark.sql.write;

import org.jspecify.annotations.NullMarked;
