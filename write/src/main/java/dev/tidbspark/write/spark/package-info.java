/** What a write needs from Spark beyond the connector interfaces. */
@NullMarked
package dev.tidbspark.write.spark;

import org.jspecify.annotations.NullMarked;
