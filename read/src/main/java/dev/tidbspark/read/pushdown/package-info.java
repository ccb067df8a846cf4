/** Turns Spark's expressions into ones to which the store gives the same answer. */
@NullMarked
package dev.tidbspark.read.pushdown;

import org.jspecify.annotations.NullMarked;
