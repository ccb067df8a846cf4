package dev.tidbspark.read.pushdown;

import dev.tidbspark.read.dag.Expr;

/**
 * What the store can do about one of Spark's filters.
 *
 * @param expr true for every row that the filter accepts, and perhaps for others
 * @param sent whether the store evaluates it; if not, it only narrows the keys that are read
 * @param exact whether the store alone applies the filter, so that Spark need not
 */
public record Condition(Expr expr, boolean sent, boolean exact) {}
