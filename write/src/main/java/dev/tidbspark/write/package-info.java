/** Spark's write interfaces, and the driver's steps between the tasks and the commit. */
@NullMarked
package dev.tidbspark.write;

import org.jspecify.annotations.NullMarked;
