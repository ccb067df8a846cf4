/** What a task does: fetches pages and assembles batches. */
@NullMarked
package dev.tidbspark.read.task;

import org.jspecify.annotations.NullMarked;
