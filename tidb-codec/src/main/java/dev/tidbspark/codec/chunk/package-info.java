/** The columns that the coprocessor returns. */
@NullMarked
package dev.tidbspark.codec.chunk;

import org.jspecify.annotations.NullMarked;
