/**
 * How far a write has come: counted by its tasks, and added up, limited and shown by the driver.
 */
@NullMarked
package dev.tidbspark.write.progress;

import org.jspecify.annotations.NullMarked;
