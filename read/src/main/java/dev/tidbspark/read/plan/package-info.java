/** Chooses how to reach the rows, and cuts the work into tasks. */
@NullMarked
package dev.tidbspark.read.plan;

import org.jspecify.annotations.NullMarked;
