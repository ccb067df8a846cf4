package dev.tidbspark.write.ids;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.kv.KvClient;
import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One of TiDB's id counters. It holds the highest id that anyone has reserved, and we never lower
 * it: whoever has seen it above an id relies on that id not being handed out.
 */
final class Counter {
  private final KvClient kv;
  private final long tableId;

  /** After a rename across databases, releases of TiDB disagree on which one holds the counter. */
  private final List<Long> databaseIds;

  private final KeyOf keyOf;
  private final boolean unsigned;
  private final boolean hasService;

  private interface KeyOf {
    byte[] key(long databaseId, long tableId);
  }

  /**
   * Reserved ids, up to and including {@code last}.
   *
   * @param moved how far this is known to have moved the stored counter
   */
  record Block(long last, long size, long moved) implements Serializable {
    boolean contains(long id) {
      return Long.compareUnsigned(last - id, size) < 0;
    }
  }

  private Counter(LoadedTable target, KeyOf keyOf, boolean unsigned, boolean hasService) {
    long databaseId = target.database().id();
    long oldDatabaseId = target.table().ids().oldDatabaseId();
    this.kv = target.cluster().kv();
    this.tableId = target.table().id();
    this.databaseIds =
        oldDatabaseId == 0 || oldDatabaseId == databaseId
            ? List.of(databaseId)
            : List.of(databaseId, oldDatabaseId);
    this.keyOf = keyOf;
    this.unsigned = unsigned;
    this.hasService = hasService;
  }

  static Counter ofRowIds(LoadedTable target) {
    ColumnInfo column = target.table().autoIncrementColumn();
    return new Counter(
        target, MetaKeys::rowIdCounter, column != null && column.type().unsigned(), false);
  }

  static Counter of(LoadedTable target, IdColumn column) {
    if (column.sharesRowIdCounter()) {
      return ofRowIds(target);
    }
    boolean unsigned = column.info().type().unsigned();
    return column.info().autoIncrement()
        ? new Counter(target, MetaKeys::autoIncrementCounter, unsigned, true)
        : new Counter(target, MetaKeys::autoRandomCounter, unsigned, false);
  }

  /** Whether TiDB's auto-id service stands before the counter, as with AUTO_ID_CACHE 1. */
  boolean hasService() {
    return hasService;
  }

  long larger(long a, long b) {
    return isBelow(a, b) ? b : a;
  }

  boolean isBelow(long a, long b) {
    return (unsigned ? Long.compareUnsigned(a, b) : Long.compare(a, b)) < 0;
  }

  long valueAt(long ts) {
    return kv.snapshot(ts).batchGet(keys()).stream()
        .mapToLong(MetaKeys::parseNumber)
        .reduce(0, this::larger);
  }

  /** Whether it went with the database that the table was renamed out of. */
  boolean isLostAt(long ts) {
    return databaseIds.size() > 1
        && kv.snapshot(ts).batchGet(keys()).stream().allMatch(Objects::isNull)
        && kv.snapshot(ts).get(MetaKeys.database(databaseIds.get(1))) == null;
  }

  /**
   * Reserves {@code count} ids, all above {@code floor}. Each change is a short transaction of its
   * own, as TiDB's are, so that no insert waits for the write.
   */
  Block reserve(long count, long floor) {
    Block block = reserveIn(databaseIds.get(0), count, floor);
    // The block must come to be the latest in every copy of the counter.
    for (int agreed = 1, next = 1; agreed < databaseIds.size(); next++) {
      long databaseId = databaseIds.get(next % databaseIds.size());
      Block reached = reserveIn(databaseId, count, block.last() - count);
      agreed = reached.last() == block.last() ? agreed + 1 : 1;
      block = new Block(reached.last(), count, Math.min(count, reached.moved()));
    }
    return block;
  }

  /** Ids from the service keep their order with TiDB's own, and waste none of those it caches. */
  private Block reserveIn(long databaseId, long count, long floor) {
    OptionalLong served =
        hasService
            ? kv.takeFromAutoIdService(databaseId, tableId, count, floor, unsigned)
            : OptionalLong.empty();
    return served.isPresent()
        ? new Block(served.getAsLong(), count, 0)
        : advance(databaseId, count, floor);
  }

  /** Makes the stored counter at least {@code id}, and returns what it was. */
  long raise(long id) {
    long before = 0;
    for (long databaseId : databaseIds) {
      Block none = advance(databaseId, 0, larger(before, id));
      before = larger(before, none.last() - none.moved());
    }
    return before;
  }

  /** Makes the service hand out only ids above this one; false if none could be reached. */
  boolean raiseService(long id) {
    return hasService
        && databaseIds.stream()
            .allMatch(databaseId -> kv.rebaseAutoIdService(databaseId, tableId, id, unsigned));
  }

  private Block advance(long databaseId, long count, long floor) {
    AtomicLong before = new AtomicLong();
    long last =
        MetaKeys.parseNumber(
            kv.update(
                keyOf.key(databaseId, tableId),
                stored -> {
                  before.set(MetaKeys.parseNumber(stored));
                  long base = larger(before.get(), floor);
                  if (isBelow(base + count, base)) {
                    throw new LimitExceededException("its id counter is exhausted");
                  }
                  return MetaKeys.formatNumber(base + count);
                }));
    return new Block(last, count, last - before.get());
  }

  private List<byte[]> keys() {
    return databaseIds.stream().map(databaseId -> keyOf.key(databaseId, tableId)).toList();
  }
}
