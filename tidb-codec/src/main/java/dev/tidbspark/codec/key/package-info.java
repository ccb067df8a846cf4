/** Record and index keys, and the values inside them. */
@NullMarked
package dev.tidbspark.codec.key;

import org.jspecify.annotations.NullMarked;
