/** What one Spark task does: rows into pairs, and pairs into locks. */
@NullMarked
package dev.tidbspark.write.task;

import org.jspecify.annotations.NullMarked;
