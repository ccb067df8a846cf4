/** TiDB's views as read-only tables. TiDB evaluates them, and the rows come over its SQL port. */
@NullMarked
package dev.tidbspark.catalog.view;

import org.jspecify.annotations.NullMarked;
