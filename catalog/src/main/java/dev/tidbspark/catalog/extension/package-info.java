/** The optional session extension: what Spark's connector interfaces cannot offer. */
@NullMarked
package dev.tidbspark.catalog.extension;

import org.jspecify.annotations.NullMarked;
