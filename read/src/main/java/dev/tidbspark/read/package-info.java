/** The scan as Spark sees it. */
@NullMarked
package dev.tidbspark.read;

import org.jspecify.annotations.NullMarked;
