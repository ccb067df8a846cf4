/** Spark's DDL as statements for TiDB's SQL port. */
@NullMarked
package dev.tidbspark.catalog.ddl;

import org.jspecify.annotations.NullMarked;
