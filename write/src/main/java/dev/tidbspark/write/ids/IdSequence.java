package dev.tidbspark.write.ids;

import dev.tidbspark.api.rpc.Driver;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.write.transaction.Ledger;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongUnaryOperator;
import org.apache.spark.TaskContext;

/**
 * A task's ids from one counter. Blocks go through the ledger, so that a second attempt at the same
 * rows gives them the same ids.
 */
final class IdSequence {
  private final Counter counter;
  private final Ledger ledger;
  private final Driver driver;
  private final int partition;
  private final boolean forColumn;
  private final LongUnaryOperator blockSize;
  private final List<Counter.Block> blocks = new ArrayList<>();

  private long issued;
  private long previous;
  private long blockEnd;

  /**
   * @param forColumn whether these are the id column's values, and not row ids
   * @param blockSize the size of the next block, given how many ids have been issued
   */
  IdSequence(
      Counter counter,
      WriteHandle write,
      int partition,
      boolean forColumn,
      LongUnaryOperator blockSize) {
    this.counter = counter;
    this.ledger = write.ledger();
    this.driver = write.driver();
    this.partition = partition;
    this.forColumn = forColumn;
    this.blockSize = blockSize;
  }

  long next() {
    if (!counter.isBelow(previous, blockEnd)) {
      Counter.Block block = nextBlock();
      blocks.add(block);
      blockEnd = block.last();
      previous = blockEnd - block.size();
    }
    issued++;
    return ++previous;
  }

  private Counter.Block nextBlock() {
    byte[] name = ledger.name(Ledger.Topic.IDS, partition, forColumn ? 1 : 0, blocks.size());
    TaskContext task = TaskContext.get();
    // The claim alone would agree on a block; looking first keeps a retry from wasting another.
    byte[] agreed = task != null && task.attemptNumber() > 0 ? ledger.read(name) : null;
    if (agreed == null) {
      Counter.Block mine =
          IdBlocks.reserve(driver, forColumn, blockSize.applyAsLong(issued), previous);
      agreed = ledger.claim(name, new ByteWriter().u64(mine.last()).u64(mine.size()).toArray());
    }
    ByteReader block = new ByteReader(agreed);
    return new Counter.Block(block.u64(), block.u64(), 0);
  }

  /** Makes later ids larger than this one, as an explicit id does within TiDB's INSERT. */
  void skipPast(long id) {
    previous = counter.larger(previous, id);
  }

  boolean hasReserved(long id) {
    for (Counter.Block block : blocks) {
      if (block.contains(id)) {
        return true;
      }
    }
    return false;
  }

  /** The last id that was issued or skipped. */
  long highest() {
    return previous;
  }
}
