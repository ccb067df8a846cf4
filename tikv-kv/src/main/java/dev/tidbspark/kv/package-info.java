/**
 * A client for PD and TiKV that knows nothing of tables or Spark. Start at {@link
 * dev.tidbspark.kv.KvClient}.
 *
 * <p>Keys are raw bytes and are never copied, so callers must not change an array they have passed
 * in. Every failure is a {@link dev.tidbspark.kv.KvException}, and every blocking call gives up
 * when its thread is interrupted.
 */
@NullMarked
package dev.tidbspark.kv;

import org.jspecify.annotations.NullMarked;
