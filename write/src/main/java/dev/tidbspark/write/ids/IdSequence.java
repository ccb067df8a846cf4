package dev.tidbspark.write.ids;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.write.transaction.Ledger;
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
  private final int partition;
  private final int number;
  private final LongUnaryOperator blockSize;
  private final List<Counter.Block> blocks = new ArrayList<>();

  private long issued;
  private long previous;
  private long blockEnd;

  /**
   * @param number tells a task's sequences apart
   * @param blockSize the size of the next block, given how many ids have been issued
   */
  IdSequence(
      Counter counter, Ledger ledger, int partition, int number, LongUnaryOperator blockSize) {
    this.counter = counter;
    this.ledger = ledger;
    this.partition = partition;
    this.number = number;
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
    byte[] name = ledger.name(Ledger.Topic.IDS, partition, number, blocks.size());
    TaskContext task = TaskContext.get();
    // The claim alone would agree on a block; looking first keeps a retry from wasting another.
    byte[] agreed = task != null && task.attemptNumber() > 0 ? ledger.read(name) : null;
    if (agreed == null) {
      Counter.Block mine = counter.reserve(blockSize.applyAsLong(issued), previous);
      agreed =
          ledger.claim(
              name, new ByteWriter().u64(mine.last()).u64(mine.size()).u64(mine.moved()).toArray());
    }
    ByteReader block = new ByteReader(agreed);
    return new Counter.Block(block.u64(), block.u64(), block.u64());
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

  /** How far the blocks are known to have moved the stored counter. */
  long moved() {
    return blocks.stream().mapToLong(Counter.Block::moved).sum();
  }
}
