/** Index entries. */
@NullMarked
package dev.tidbspark.codec.index;

import org.jspecify.annotations.NullMarked;
