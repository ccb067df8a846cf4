/** Turns a value of one type into the stored form of another, by TiDB's strict rules. */
@NullMarked
package dev.tidbspark.codec.convert;

import org.jspecify.annotations.NullMarked;
