/** Generated ids, taken from TiDB's own counters. */
@NullMarked
package dev.tidbspark.write.ids;

import org.jspecify.annotations.NullMarked;
