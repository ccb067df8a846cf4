/**
 * The stand-in for TiDB's SQL port. It speaks the MySQL protocol, turns DDL into the meta keys that
 * TiDB would write, answers the few other statements the connector sends, and refuses queries.
 */
@NullMarked
package dev.tidbspark.embedded.sql;

import org.jspecify.annotations.NullMarked;
