/** Applies TiDB's users, roles and grants to work that does not pass through TiDB. */
@NullMarked
package dev.tidbspark.api.auth;

import org.jspecify.annotations.NullMarked;
