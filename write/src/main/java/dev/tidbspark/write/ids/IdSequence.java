package dev.tidbspark.write.ids;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.write.transaction.Ledger;

/**
 * A task's ids from one counter. Blocks go through the ledger, so that a second attempt at the same
 * rows gives them the same ids.
 */
final class IdSequence {
  private static final long LARGEST_BLOCK = 1 << 18;

  private final Counter counter;
  private final Ledger ledger;
  private final int partition;
  private final int number;
  private final long smallestBlock;

  private int blocks;
  private long issued;
  private long previous;
  private long blockEnd;

  /**
   * @param number tells a task's sequences apart
   */
  IdSequence(Counter counter, Ledger ledger, int partition, int number, long smallestBlock) {
    this.counter = counter;
    this.ledger = ledger;
    this.partition = partition;
    this.number = number;
    this.smallestBlock = smallestBlock;
  }

  long next() {
    if (!counter.isBelow(previous, blockEnd)) {
      // The number of rows is unknown. Growing blocks waste few ids and need few round trips.
      long size = Math.max(smallestBlock, Math.min(3 * issued, LARGEST_BLOCK));
      byte[] block = new ByteWriter().u64(counter.reserve(size, previous)).u64(size).toArray();
      ByteReader agreed =
          new ByteReader(
              ledger.claim(ledger.name(Ledger.Topic.IDS, partition, number, blocks++), block));
      blockEnd = agreed.u64();
      previous = blockEnd - agreed.u64();
    }
    issued++;
    return ++previous;
  }

  /** Makes later ids larger than this one, as an explicit id does within TiDB's INSERT. */
  void skipPast(long id) {
    previous = counter.larger(previous, id);
  }

  long larger(long a, long b) {
    return counter.larger(a, b);
  }
}
