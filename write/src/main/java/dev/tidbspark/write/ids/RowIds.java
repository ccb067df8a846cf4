package dev.tidbspark.write.ids;

import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IdSettings;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.errors.LimitExceededException;
import dev.tidbspark.write.transaction.WriteHandle;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;

/** Gives a task's rows their {@code _tidb_rowid} and their AUTO_INCREMENT or AUTO_RANDOM value. */
public final class RowIds {
  /** Ids in a run share a shard, so that they stay neighbours in the store. */
  private static final int SHARD_RUN_BITS = 10;

  /** Users see the gaps in a column's ids, and a narrow column can run out of them. */
  private static final long VISIBLE_BLOCK = 16;

  /** As many as a TiDB node takes at a time. */
  private static final long HIDDEN_BLOCK = 30_000;

  private final WriteHandle write;
  private final IdSettings settings;
  private final @Nullable ColumnInfo column;
  private final IdSequence rowIds;
  private final IdSequence columnIds;
  private long highestExplicit;

  public RowIds(WriteHandle write, int partition) {
    this.write = write;
    this.settings = write.table().ids();
    this.column = Counter.generatedColumn(write.table());
    // Row ids may come from the same counter as the column's.
    long rowIdBlock = column == null ? HIDDEN_BLOCK : VISIBLE_BLOCK;
    this.rowIds =
        new IdSequence(Counter.ofRowIds(write.target()), write.ledger(), partition, 0, rowIdBlock);
    this.columnIds =
        column == null
            ? rowIds
            : new IdSequence(
                Counter.of(write.target(), column), write.ledger(), partition, 1, VISIBLE_BLOCK);
  }

  public long nextRowId() {
    long id = rowIds.next();
    if (settings.maxShardRowIdBits() > 0) {
      requireFits(id, Long.SIZE - 1 - settings.maxShardRowIdBits(), "_tidb_rowid");
    }
    return sharded(id, settings.shardRowIdBits(), Long.SIZE - 1 - settings.shardRowIdBits());
  }

  /** Generates the column's value if it is NULL, and otherwise notes it. */
  public void assign(Datum[] row) {
    if (column == null || row[column.offset()] != Datum.NULL) {
      noteExplicit(row);
      return;
    }
    long id = columnIds.next();
    if (!column.autoIncrement()) {
      requireFits(id, autoRandomCounterBits(column), column.name());
      id = sharded(id, settings.autoRandomBits(), autoRandomCounterBits(column));
    }
    Datum value = column.type().unsigned() ? new Datum.UInt(id) : new Datum.Int(id);
    row[column.offset()] = Conversions.toStored(value, column, ZoneOffset.UTC);
  }

  public void noteExplicit(Datum[] row) {
    if (column == null) {
      return;
    }
    Datum value = row[column.offset()];
    long id = 0;
    if (value instanceof Datum.UInt number) {
      id = number.bits();
    } else if (value instanceof Datum.Int number) {
      id = Math.max(0, number.value());
    } else if (value instanceof Datum.Real number) {
      id = Math.max(0, Math.round(number.value()));
    }
    if (!column.autoIncrement()) {
      id &= (1L << autoRandomCounterBits(column)) - 1;
    }
    highestExplicit = columnIds.larger(highestExplicit, id);
    columnIds.skipPast(id);
  }

  /** The counter value that the explicit ids so far call for; 0 if there were none. */
  public long highestExplicit() {
    return highestExplicit;
  }

  private int autoRandomCounterBits(ColumnInfo key) {
    int signBits = key.type().unsigned() ? 0 : 1;
    return settings.autoRandomRangeBits() - settings.autoRandomBits() - signBits;
  }

  private static void requireFits(long id, int bits, String name) {
    if (id >>> bits != 0) {
      throw new LimitExceededException("the ids for " + name + " are exhausted");
    }
  }

  private long sharded(long id, int shardBits, int counterBits) {
    if (shardBits == 0) {
      return id;
    }
    long mixed = (write.startTs() + (id >>> SHARD_RUN_BITS)) * 0x9E3779B97F4A7C15L;
    return (mixed >>> (Long.SIZE - shardBits)) << counterBits | id;
  }
}
