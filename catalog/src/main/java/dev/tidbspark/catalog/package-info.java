/** TiDB as a Spark catalog of tables. */
@NullMarked
package dev.tidbspark.catalog;

import org.jspecify.annotations.NullMarked;
