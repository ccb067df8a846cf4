package dev.tidbspark.codec;

import dev.tidbspark.codec.index.IndexDecoder;
import dev.tidbspark.codec.index.IndexEncoder;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.key.RecordKeyEncoder;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.row.RowDecoder;
import dev.tidbspark.codec.row.RowEncoder;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * One table's rows as keys and values, and back. A row is a {@code Datum[]} by column offset, in
 * stored form, with its generated and hidden columns computed. Use one instance per thread.
 */
public final class TableCodec {
  private final TableInfo table;
  private final boolean newCollations;
  private final int rowFormatVersion;
  private final RowDecoder rowDecoder;
  private final IndexDecoder indexDecoder;

  /** Made on first use, because a table that cannot be written can still be read. */
  private @Nullable Encoders encoders;

  private record Encoders(RecordKeyEncoder keys, RowEncoder rows, IndexEncoder[] indexes) {}

  private TableCodec(
      TableInfo table, boolean newCollations, int rowFormatVersion, LocalDate today) {
    this.table = table;
    this.newCollations = newCollations;
    this.rowFormatVersion = rowFormatVersion;
    rowDecoder = new RowDecoder(table, today);
    indexDecoder = new IndexDecoder(table, newCollations);
  }

  /** The row format, 1 or 2, is the one written; both are read. */
  public static TableCodec of(TableInfo table, boolean newCollations, int rowFormatVersion) {
    return of(table, newCollations, rowFormatVersion, LocalDate.now(ZoneOffset.UTC));
  }

  /** With the date that a row reads as in a column added later with DEFAULT CURRENT_DATE. */
  public static TableCodec of(
      TableInfo table, boolean newCollations, int rowFormatVersion, LocalDate today) {
    return new TableCodec(table, newCollations, rowFormatVersion, today);
  }

  /** The row id counts only if the table has no clustered key. */
  public byte[] recordKey(long physicalId, Datum[] row, long rowId) {
    return encoders().keys().encode(physicalId, row, rowId);
  }

  public byte[] rowValue(Datum[] row) {
    return encoders().rows().encode(row);
  }

  /** Gives the sink every entry of the row, index by index, and none twice. */
  public void indexEntries(long physicalId, Datum[] row, byte[] recordKey, IndexSink sink) {
    for (IndexEncoder index : encoders().indexes()) {
      index.encode(physicalId, row, recordKey, sink);
    }
  }

  /** With clustered columns and original defaults filled in. Virtual columns are NULL. */
  public Datum[] decodeRow(byte[] recordKey, byte[] value) {
    return rowDecoder.decode(recordKey, value);
  }

  /** The key of the row that an index entry stands for, in its own partition if it is global. */
  public byte[] recordKeyOf(byte[] indexKey, byte[] indexValue) {
    return indexDecoder.recordKey(indexKey, indexValue);
  }

  /** A record or an index entry as TiDB names a duplicate: {@code '1-abc' for key 'PRIMARY'}. */
  public String describeKey(byte[] key, byte[] value) {
    if (!TableKeys.isRecordKey(key)) {
      IndexInfo index = indexDecoder.indexOf(key);
      return describe(index.parts(), indexDecoder.indexedValues(key, value), index.name());
    } else if (table.hasRowId()) {
      return "'" + TableKeys.intHandle(key) + "' for key '_tidb_rowid'";
    }
    return describe(table.handleParts(), decodeRow(key, value), "PRIMARY");
  }

  private String describe(List<IndexInfo.Part> parts, Datum[] row, String keyName) {
    StringJoiner values = new StringJoiner("-", "'", "'");
    for (IndexInfo.Part part : parts) {
      FieldType type = table.column(part).type();
      Datum cut = KeyDatums.truncate(row[part.offset()], type, part.prefixLength());
      values.add(UnfitValueException.abbreviate(DatumText.print(cut, type)));
    }
    return values + " for key '" + keyName + "'";
  }

  private Encoders encoders() {
    if (encoders == null) {
      for (IndexInfo index : table.indexes()) {
        if (!index.isPublic()) {
          throw new CodecException("a DDL job is changing the index `" + index.name() + "`");
        }
      }
      encoders =
          new Encoders(
              new RecordKeyEncoder(table, newCollations),
              new RowEncoder(table, newCollations, rowFormatVersion),
              table.storedIndexes().stream()
                  .map(index -> new IndexEncoder(table, index, newCollations))
                  .toArray(IndexEncoder[]::new));
    }
    return encoders;
  }
}
