/**
 * The gRPC implementation of {@link dev.tidbspark.kv.KvClient}, in three layers: connections and PD
 * ({@code Channels}, {@code Pd}); routing and retries ({@code RegionCache}, {@code Sender}, {@code
 * Backoff}); and reads and transactions on top.
 */
@NullMarked
package dev.tidbspark.kv.client;

import org.jspecify.annotations.NullMarked;
