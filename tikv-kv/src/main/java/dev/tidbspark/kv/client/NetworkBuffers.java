package dev.tidbspark.kv.client;

import io.grpc.netty.shaded.io.netty.buffer.ByteBuf;
import io.grpc.netty.shaded.io.netty.buffer.ByteBufAllocator;
import io.grpc.netty.shaded.io.netty.buffer.PooledByteBufAllocator;

/**
 * The off-heap memory in which all connections of this JVM assemble their messages. gRPC's own pool
 * has chunks of 2 MB and frees each when it empties, so every page of a scan would allocate and
 * zero several.
 */
final class NetworkBuffers {
  private static final int PAGE_BYTES = 8 << 10;

  /** A chunk is a page times two to this power: 32 MB, which holds several pages of a scan. */
  private static final int CHUNK_ORDER = 12;

  static final ByteBufAllocator POOL =
      new PooledByteBufAllocator(
          PooledByteBufAllocator.defaultPreferDirect(),
          /* nHeapArena= */ 0,
          /* nDirectArena= */ 1,
          PAGE_BYTES,
          CHUNK_ORDER,
          PooledByteBufAllocator.defaultSmallCacheSize(),
          PooledByteBufAllocator.defaultNormalCacheSize(),
          /* useCacheForAllThreads= */ false);

  @SuppressWarnings("unused") // Never released, so that the first chunk never empties.
  private static final ByteBuf ANCHOR = POOL.buffer(1);

  private NetworkBuffers() {}
}
