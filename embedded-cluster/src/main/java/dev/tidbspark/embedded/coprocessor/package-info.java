/** The coprocessor's executors, with decoders that share no code with the connector. */
@NullMarked
package dev.tidbspark.embedded.coprocessor;

import org.jspecify.annotations.NullMarked;
