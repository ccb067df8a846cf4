/** Turns a table's rows into the keys and values that TiDB stores, and back. */
@NullMarked
package dev.tidbspark.codec;

import org.jspecify.annotations.NullMarked;
