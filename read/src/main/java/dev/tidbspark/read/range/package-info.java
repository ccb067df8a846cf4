/** Works out which keys and partitions can hold the rows that a condition accepts. */
@NullMarked
package dev.tidbspark.read.range;

import org.jspecify.annotations.NullMarked;
