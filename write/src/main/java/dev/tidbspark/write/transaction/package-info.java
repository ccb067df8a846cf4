/** What the driver and the tasks of one transaction share. */
@NullMarked
package dev.tidbspark.write.transaction;

import org.jspecify.annotations.NullMarked;
