package dev.tidbspark.write.ids;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.errors.WriteConflictException;
import dev.tidbspark.kv.Threads;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Reserves ids on the driver for all of a write's tasks. A counter is one key, on which a thousand
 * tasks would starve each other and TiDB. Here, all who ask while one transaction is under way are
 * served by the next.
 */
public final class IdBlocks {
  private record Request(long count, long floor, CompletableFuture<Counter.Block> block) {}

  private final Queue rowIds;
  private final Queue columnIds;

  public IdBlocks(LoadedTable target) {
    IdColumn column = IdColumn.of(target.table());
    rowIds = new Queue(Counter.ofRowIds(target));
    columnIds =
        column == null || column.sharesRowIdCounter()
            ? rowIds
            : new Queue(Counter.of(target, column));
  }

  /** In a task: {@code count} ids above {@code floor}, for the id column or else for row ids. */
  static Counter.Block reserve(Driver driver, boolean forColumn, long count, long floor) {
    return driver.ask(
        Counter.Block.class,
        () -> {
          IdBlocks blocks = driver.find(IdBlocks.class);
          if (blocks == null) {
            throw new WriteConflictException("the write has ended without this task");
          }
          return (forColumn ? blocks.columnIds : blocks.rowIds).add(count, floor);
        });
  }

  /** How far these blocks are known to have moved the id column's stored counter. */
  long moved() {
    return columnIds.moved();
  }

  private static final class Queue {
    private final Counter counter;
    private List<Request> waiting = new ArrayList<>();
    private boolean serving;
    private long moved;

    Queue(Counter counter) {
      this.counter = counter;
    }

    synchronized CompletableFuture<Counter.Block> add(long count, long floor) {
      Request request = new Request(count, floor, new CompletableFuture<>());
      waiting.add(request);
      if (!serving) {
        Threads.daemon("tidb-spark-ids", this::serve).start();
        serving = true;
      }
      return request.block;
    }

    synchronized long moved() {
      return moved;
    }

    private synchronized List<Request> takeWaiting() {
      List<Request> taken = waiting;
      waiting = new ArrayList<>();
      serving = !taken.isEmpty();
      return taken;
    }

    private void serve() {
      for (List<Request> group = takeWaiting(); !group.isEmpty(); group = takeWaiting()) {
        try {
          divide(group);
        } catch (RuntimeException | Error e) {
          group.forEach(request -> request.block.completeExceptionally(e));
        }
      }
    }

    private void divide(List<Request> group) {
      long count = group.stream().mapToLong(Request::count).sum();
      long floor = group.stream().mapToLong(Request::floor).reduce(0, counter::larger);
      Counter.Block all = counter.reserve(count, floor);
      synchronized (this) {
        moved += all.moved();
      }
      long last = all.last() - count;
      for (Request request : group) {
        last += request.count;
        request.block.complete(new Counter.Block(last, request.count, 0));
      }
    }
  }
}
