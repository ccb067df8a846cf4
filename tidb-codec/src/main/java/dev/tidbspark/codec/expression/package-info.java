/** Evaluates the SQL text in a table's definition exactly as TiDB does, or refuses it. */
@NullMarked
package dev.tidbspark.codec.expression;

import org.jspecify.annotations.NullMarked;
