/** The coprocessor's requests and responses. */
@NullMarked
package dev.tidbspark.read.dag;

import org.jspecify.annotations.NullMarked;
