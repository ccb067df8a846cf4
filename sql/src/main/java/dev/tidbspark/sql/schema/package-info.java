/** Definitions, from what TiDB shows to any user of a table. */
@NullMarked
package dev.tidbspark.sql.schema;

import org.jspecify.annotations.NullMarked;
