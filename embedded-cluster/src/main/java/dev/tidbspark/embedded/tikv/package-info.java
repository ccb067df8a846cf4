/** A store's service: it checks that a request is routed correctly, then runs it. */
@NullMarked
package dev.tidbspark.embedded.tikv;

import org.jspecify.annotations.NullMarked;
