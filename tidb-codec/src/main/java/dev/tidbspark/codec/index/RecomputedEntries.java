package dev.tidbspark.codec.index;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Checks the index entries of stored rows that the rows' bytes alone do not decide.
 *
 * <p>A virtual column was computed by whoever wrote the row, in that session's time zone and with
 * that release's functions. If it comes out otherwise now, deleting the row would leave its true
 * entry behind, and in a unique index could delete another row's. TiDB's own writers assert that
 * the entry exists for the same reason. Not thread-safe.
 */
public final class RecomputedEntries {
  private record Noted(IndexInfo index, byte[] key, byte[] recordKey) {}

  private final TableCodec codec;
  private final IndexInfo[] doubtful;
  private final List<Noted> noted = new ArrayList<>();

  public RecomputedEntries(TableInfo table, TableCodec codec) {
    this.codec = codec;
    doubtful =
        table.storedIndexes().stream()
            .filter(
                index ->
                    index.parts().stream()
                        .map(table::column)
                        .anyMatch(RecomputedEntries::isComputedOnReading))
            .toArray(IndexInfo[]::new);
  }

  private static boolean isComputedOnReading(ColumnInfo column) {
    return column.isVirtual() || column.oldRowsReadAsToday();
  }

  /** Takes any entry that was computed for a stored row, and keeps it if it is in doubt. */
  public void note(byte[] indexKey, byte[] recordKey) {
    for (IndexInfo index : doubtful) {
      if (index.id() == TableKeys.indexId(indexKey)) {
        noted.add(new Noted(index, indexKey, recordKey));
      }
    }
  }

  /**
   * Throws unless every entry noted since the last call is stored and points at its row.
   *
   * @param snapshot gives the value or null for each key, as of when the rows were read
   */
  public void requireStored(Function<List<byte[]>, List<byte @Nullable []>> snapshot) {
    if (noted.isEmpty()) {
      return;
    }
    List<byte @Nullable []> values = snapshot.apply(noted.stream().map(Noted::key).toList());
    for (int i = 0; i < noted.size(); i++) {
      Noted entry = noted.get(i);
      byte[] value = values.get(i);
      if (value == null
          || !Arrays.equals(codec.recordKeyOf(entry.key(), value), entry.recordKey())) {
        throw new CodecException(
            "the index `"
                + entry.index().name()
                + "` does not list a stored row under the value computed for it now; use the"
                + " time zone that the row was written in (spark.sql.session.timeZone), or"
                + " rebuild the index");
      }
    }
    noted.clear();
  }
}
