/** Which partition a row belongs in, and which partitions a query has to read. */
@NullMarked
package dev.tidbspark.codec.partition;

import org.jspecify.annotations.NullMarked;
