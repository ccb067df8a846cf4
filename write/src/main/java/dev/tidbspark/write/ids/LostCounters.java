package dev.tidbspark.write.ids;

import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.write.transaction.WriteHandle;
import java.util.Iterator;
import java.util.OptionalLong;
import org.slf4j.LoggerFactory;

/**
 * Some releases of TiDB leave a renamed table's counters in its old database, and drop them with
 * it. Ids would then start again at 1, so the counters are worked out from the rows, once.
 */
final class LostCounters {
  private LostCounters() {}

  /** If servers may still hold ids of a lost counter, returns the value that it has now. */
  static OptionalLong restore(WriteHandle write) {
    TableInfo table = write.table();
    IdColumn column = IdColumn.of(table);
    Counter rowIds = Counter.ofRowIds(write.target());
    Counter ids = column == null ? rowIds : Counter.of(write.target(), column);
    boolean lostRowIds = table.hasRowId() && rowIds.isLostAt(write.startTs());
    boolean lostIds = column != null && ids.isLostAt(write.startTs());
    if (!lostRowIds && !lostIds) {
      return OptionalLong.empty();
    }
    LoggerFactory.getLogger(LostCounters.class)
        .info("Reading {} to restore its id counter", write.target().qualifiedName());
    TableCodec codec = write.newCodec();
    long highestRowId = 0;
    long highestId = 0;
    for (long physicalId : table.physicalIds()) {
      KeyRange records = KeyRange.prefix(TableKeys.recordPrefix(physicalId));
      for (Iterator<KeyValue> rows = write.before().scan(records); rows.hasNext(); ) {
        KeyValue row = rows.next();
        if (table.hasRowId()) {
          long rowId = Math.max(0, TableKeys.intHandle(row.key()));
          highestRowId = Math.max(highestRowId, RowIds.rowIdCounterValue(table.ids(), rowId));
        }
        if (column != null) {
          long id = column.idOf(codec.decodeRow(row.key(), row.value()));
          highestId = ids.larger(highestId, column.counterValue(id));
        }
      }
    }
    if (column == null || column.sharesRowIdCounter()) {
      // One step, or a write that starts meanwhile would find it restored to the lower of the two.
      highestId = ids.larger(highestId, highestRowId);
    } else if (lostRowIds) {
      rowIds.raise(highestRowId);
    }
    boolean serviceKnows = ids.raiseService(highestId);
    long reached = ids.larger(ids.raise(highestId), highestId);
    return serviceKnows && !lostRowIds ? OptionalLong.empty() : OptionalLong.of(reached);
  }
}
