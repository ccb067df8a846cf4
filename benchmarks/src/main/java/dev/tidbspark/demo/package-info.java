/** A first look at the connector. */
@NullMarked
package dev.tidbspark.demo;

import org.jspecify.annotations.NullMarked;
