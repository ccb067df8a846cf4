package dev.tidbspark.it.cluster;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.errors.UnreachableException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.junit.jupiter.api.Test;

/** A cluster that goes away after the connector has used it. */
class LostClusterIT extends BreakableSuite {
  @Test
  void everyWayInSaysThatItIsUnreachable() {
    create("t", "id INT PRIMARY KEY");
    Dataset<Row> kept = spark.table("t");
    for (int node = 1; node <= NODES; node++) {
      cluster.stopStore(node);
    }
    List<Runnable> ways =
        List.of(
            () -> sql("SHOW DATABASES").collect(),
            () -> sql("SHOW TABLES").collect(),
            () -> sql("INSERT INTO t VALUES (1)"),
            kept::count);
    // Together, since each keeps trying for twenty seconds.
    for (CompletableFuture<Void> attempt : ways.stream().map(this::start).toList()) {
      assertThatThrownBy(attempt::join).cause().isInstanceOf(UnreachableException.class);
    }
  }

  private CompletableFuture<Void> start(Runnable way) {
    // A new thread inherits the active session.
    return CompletableFuture.runAsync(way, work -> new Thread(work).start());
  }
}
