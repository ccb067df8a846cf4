package dev.tidbspark.write.ids;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.kv.KvClient;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** One of TiDB's id counters. It holds the highest id that anyone has reserved. */
public final class Counter {
  private final KvClient kv;
  private final List<byte[]> keys;
  private final boolean unsigned;

  private interface KeyOf {
    byte[] key(long databaseId, long tableId);
  }

  private Counter(LoadedTable target, KeyOf keyOf, boolean unsigned) {
    long tableId = target.table().id();
    long databaseId = target.database().id();
    long oldDatabaseId = target.table().ids().oldDatabaseId();
    this.kv = target.cluster().kv();
    this.unsigned = unsigned;
    // After a rename across databases, releases of TiDB disagree on which one holds the counter.
    this.keys =
        oldDatabaseId == 0 || oldDatabaseId == databaseId
            ? List.of(keyOf.key(databaseId, tableId))
            : List.of(keyOf.key(databaseId, tableId), keyOf.key(oldDatabaseId, tableId));
  }

  static Counter ofRowIds(LoadedTable target) {
    ColumnInfo column = target.table().autoIncrementColumn();
    return new Counter(target, MetaKeys::rowIdCounter, column != null && column.type().unsigned());
  }

  static Counter of(LoadedTable target, ColumnInfo column) {
    KeyOf keyOf;
    if (!column.autoIncrement()) {
      keyOf = MetaKeys::autoRandomCounter;
    } else if (target.table().ids().separateAutoIncrement()) {
      keyOf = MetaKeys::autoIncrementCounter;
    } else {
      keyOf = MetaKeys::rowIdCounter;
    }
    return new Counter(target, keyOf, column.type().unsigned());
  }

  /** The AUTO_INCREMENT or AUTO_RANDOM column; a table cannot have both. */
  public static @Nullable ColumnInfo generatedColumn(TableInfo table) {
    ColumnInfo column = table.autoIncrementColumn();
    return column != null ? column : table.autoRandomColumn();
  }

  /** Moves the counter past the ids that tasks were given explicitly. */
  public static void passExplicitIds(LoadedTable target, LongStream highestPerTask) {
    ColumnInfo column = generatedColumn(target.table());
    if (column == null) {
      return;
    }
    Counter counter = of(target, column);
    long highest = highestPerTask.reduce(0, counter::larger);
    if (highest == 0) {
      return;
    }
    // The service first: it hands out the block that it has cached, whatever the counter says.
    if (column.autoIncrement()
        && target.table().ids().separateAutoIncrement()
        && !counter.kv.rebaseAutoIdService(
            target.database().id(), target.table().id(), highest, counter.unsigned)) {
      LoggerFactory.getLogger(Counter.class)
          .warn(
              "TiDB's auto-id service cannot be reached, so until it has used up the ids it has"
                  + " cached it may offer some that were written to {} explicitly",
              target.qualifiedName());
    }
    counter.reserve(0, highest);
  }

  long larger(long a, long b) {
    return isBelow(a, b) ? b : a;
  }

  boolean isBelow(long a, long b) {
    return (unsigned ? Long.compareUnsigned(a, b) : Long.compare(a, b)) < 0;
  }

  /**
   * Reserves {@code count} ids, all above {@code floor}, and returns the last. Each change is a
   * short transaction of its own, as TiDB's are, so that no insert waits for the write.
   */
  long reserve(long count, long floor) {
    long last = advance(keys.get(0), count, floor);
    // The block must come to be the latest in every copy of the counter.
    for (int agreed = 1, next = 1; agreed < keys.size(); next++) {
      long reached = advance(keys.get(next % keys.size()), count, last - count);
      agreed = reached == last ? agreed + 1 : 1;
      last = reached;
    }
    return last;
  }

  private long advance(byte[] key, long count, long floor) {
    return MetaKeys.parseNumber(
        kv.update(
            key,
            stored -> {
              long base = larger(MetaKeys.parseNumber(stored), floor);
              if (isBelow(base + count, base)) {
                throw new LimitExceededException("its id counter is exhausted");
              }
              return MetaKeys.formatNumber(base + count);
            }));
  }
}
