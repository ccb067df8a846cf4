package dev.tidbspark.write.ids;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.Schemas;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.it.harness.EmbeddedSuite;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** In the connector's package, to stand in for more tasks than one machine can run. */
class IdBlocksIT extends EmbeddedSuite {
  private static final int TASKS = 1000;

  @Test
  void aThousandTasksShareAFewTransactionsAndNoId() throws Exception {
    tidb("CREATE TABLE t (id BIGINT PRIMARY KEY AUTO_INCREMENT)");
    Settings settings = Settings.of(Map.of("pd.addresses", cluster.pdAddress()));
    Cluster connected = Cluster.of(settings);
    Schemas.Found found = connected.schemas().find(db, "t", connected.now());
    IdBlocks blocks =
        new IdBlocks(
            new LoadedTable(
                settings, connected, found.database(), found.table(), OptionalLong.empty()));
    Driver driver = Driver.forStatement();
    cluster.costs().raftLatency(Duration.ofMillis(10));

    Callable<List<Counter.Block>> task =
        () ->
            IntStream.range(0, 6)
                .mapToObj(i -> IdBlocks.reserve(driver, true, 16L << (2 * i), 0))
                .toList();
    List<Counter.Block> all = new ArrayList<>();
    ExecutorService threads = Executors.newCachedThreadPool();
    try (AutoCloseable unused = driver.serve(blocks)) {
      for (Future<List<Counter.Block>> ended :
          threads.invokeAll(Collections.nCopies(TASKS, task))) {
        all.addAll(ended.get());
      }
    } finally {
      threads.shutdown();
    }

    all.sort(Comparator.comparingLong(Counter.Block::last));
    long end = 0;
    for (Counter.Block block : all) {
      end += block.size();
      assertThat(block.last()).isEqualTo(end);
    }
    assertThat(blocks.moved()).isEqualTo(end).isEqualTo(TASKS * 21_840L);
    // Each on its own would take two.
    assertThat(cluster.costs().raftWrites()).isLessThan(all.size() / 2);
  }
}
