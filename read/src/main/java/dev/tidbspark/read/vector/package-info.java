/** Column vectors, and the conversion of stored values to Spark's. */
@NullMarked
package dev.tidbspark.read.vector;

import org.jspecify.annotations.NullMarked;
