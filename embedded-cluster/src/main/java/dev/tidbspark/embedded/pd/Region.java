package dev.tidbspark.embedded.pd;

import dev.tidbspark.embedded.mvcc.Bytes;

/**
 * A range of raw keys, as it is at one moment. Every store has a peer of every region.
 *
 * @param end empty for the last region
 * @param leader the id of the store that leads it
 */
public record Region(long id, byte[] start, byte[] end, long version, long leader) {
  private static final int PEERS_PER_REGION = 100;

  public boolean contains(byte[] key) {
    return Bytes.ORDER.compare(start, key) <= 0 && Bytes.isBefore(key, end);
  }

  public long peerId(long store) {
    return id * PEERS_PER_REGION + store;
  }

  Region ledBy(long store) {
    return new Region(id, start, end, version, store);
  }
}
