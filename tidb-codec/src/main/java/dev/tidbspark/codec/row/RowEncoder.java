package dev.tidbspark.codec.row;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.StoredKind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Writes a table's row values, leaving out just what TiDB leaves out. Not thread-safe. */
public final class RowEncoder {
  /** A NULL is left out only where no default could take its place on reading. */
  private record Stored(ColumnInfo column, StoredKind kind, boolean omitsNull) {}

  private final int formatVersion;
  private final Stored[] stored;
  private final RowV2Writer v2;
  private final ByteWriter v1 = new ByteWriter();

  public RowEncoder(TableInfo table, boolean newCollations, int formatVersion) {
    if (formatVersion != 1 && formatVersion != 2) {
      throw new CodecException("there is no row format " + formatVersion + "; use 1 or 2");
    }
    this.formatVersion = formatVersion;
    List<Stored> columns = new ArrayList<>();
    for (ColumnInfo column : table.columns()) {
      if (!column.isPublic()) {
        throw new CodecException("a DDL job is changing the column `" + column.name() + "`");
      }
      if (!column.isVirtual() && !isWholeInHandle(table, column, newCollations)) {
        boolean omitsNull = column.defaultValue() == null && column.originDefault() == null;
        columns.add(new Stored(column, StoredKind.of(column.type()), omitsNull));
      }
    }
    if (formatVersion == 2) {
      columns.sort(Comparator.comparingLong(each -> each.column().id()));
    }
    stored = columns.toArray(Stored[]::new);
    v2 = new RowV2Writer(stored.length);
  }

  private static boolean isWholeInHandle(
      TableInfo table, ColumnInfo column, boolean newCollations) {
    for (IndexInfo.Part part : table.handleParts()) {
      if (part.offset() == column.offset()) {
        return !part.hasPrefix() && !Collation.needsRestoredData(column.type(), newCollations);
      }
    }
    return false;
  }

  public byte[] encode(Datum[] row) {
    v1.reset();
    v2.begin();
    for (Stored each : stored) {
      ColumnInfo column = each.column();
      Datum value = row[column.offset()];
      each.kind().require(value, column);
      if (value == Datum.NULL && each.omitsNull()) {
        continue;
      }
      if (formatVersion == 2) {
        v2.add(column, value);
      } else {
        KeyDatums.encodeCompact(v1, column.id());
        KeyDatums.encodeCompact(v1, value, column.type());
      }
    }
    if (formatVersion == 2) {
      return v2.finish();
    }
    // TiKV takes an empty value for a deletion.
    return v1.size() == 0 ? new byte[] {KeyDatums.NULL_FLAG} : v1.toArray();
  }
}
