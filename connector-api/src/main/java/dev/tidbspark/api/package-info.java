/** What reading, writing and the catalog share: the cluster, its schema and a query's snapshot. */
@NullMarked
package dev.tidbspark.api;

import org.jspecify.annotations.NullMarked;
