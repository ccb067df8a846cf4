/** Spark's write interfaces. */
@NullMarked
package dev.tidbspark.write;

import org.jspecify.annotations.NullMarked;
