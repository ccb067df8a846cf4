/** TiDB's SQL port, for what cannot be done in TiKV: DDL, views, privileges and statistics. */
@NullMarked
package dev.tidbspark.api.sql;

import org.jspecify.annotations.NullMarked;
