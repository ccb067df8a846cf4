/** The driver's part of a write: beginning it, the steps after its tasks, and its commit. */
@NullMarked
package dev.tidbspark.write.driver;

import org.jspecify.annotations.NullMarked;
