/** Sorting key-value pairs within a task's memory, spilling to disk. */
@NullMarked
package dev.tidbspark.write.sort;

import org.jspecify.annotations.NullMarked;
