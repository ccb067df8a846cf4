/** Scans of tables, views and queries as SELECT statements, all at one snapshot. */
@NullMarked
package dev.tidbspark.sql.read;

import org.jspecify.annotations.NullMarked;
