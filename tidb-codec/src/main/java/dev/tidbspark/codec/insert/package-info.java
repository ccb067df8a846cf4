/** What TiDB does to a row between INSERT and storage: defaults, generated columns, checks. */
@NullMarked
package dev.tidbspark.codec.insert;

import org.jspecify.annotations.NullMarked;
