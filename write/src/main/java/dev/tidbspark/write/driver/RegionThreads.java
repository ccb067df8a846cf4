package dev.tidbspark.write.driver;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.Threads;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Consumer;

/** Work on many regions that costs the stores much and this process little. */
final class RegionThreads {
  // Thousands of regions have many stores to keep busy.
  private static final int FEWEST_THREADS = 16;
  private static final int REGIONS_PER_THREAD = 64;
  private static final int MOST_THREADS = 256;

  private RegionThreads() {}

  /** Throws a failure only once every region has had its turn. */
  static void forEach(List<KeyRange> regions, Consumer<KeyRange> work) {
    ExecutorService threads =
        Executors.newFixedThreadPool(
            Math.max(FEWEST_THREADS, Math.min(MOST_THREADS, regions.size() / REGIONS_PER_THREAD)),
            Threads.daemons("tidb-spark-regions"));
    try {
      CompletableFuture.allOf(
              regions.stream()
                  .map(region -> CompletableFuture.runAsync(() -> work.accept(region), threads))
                  .toArray(CompletableFuture<?>[]::new))
          .join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    } finally {
      threads.shutdown();
    }
  }
}
