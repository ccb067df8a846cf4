/** The ways in that need no catalog: {@code format("tidb")} and {@code USING tidb}. */
@NullMarked
package dev.tidbspark.catalog.source;

import org.jspecify.annotations.NullMarked;
