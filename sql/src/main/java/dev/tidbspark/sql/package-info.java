/** The transport that needs nothing but TiDB's SQL port. */
@NullMarked
package dev.tidbspark.sql;

import org.jspecify.annotations.NullMarked;
