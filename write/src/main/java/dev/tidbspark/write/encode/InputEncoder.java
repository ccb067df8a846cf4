package dev.tidbspark.write.encode;

import dev.tidbspark.api.settings.SettingKeys.OnDuplicate;
import dev.tidbspark.codec.insert.ReplacementCharacters;
import dev.tidbspark.codec.insert.RowRules;
import dev.tidbspark.codec.insert.VirtualColumns;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.write.ids.IdColumn;
import dev.tidbspark.write.ids.RowIds;
import dev.tidbspark.write.sort.Entry;
import dev.tidbspark.write.transaction.WriteHandle;
import dev.tidbspark.write.upsert.Candidate;
import dev.tidbspark.write.upsert.Upsert;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.LongSupplier;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Turns a task's input rows into pairs, with their defaults, ids and generated columns. */
public final class InputEncoder {
  /** What a stored row becomes. */
  public record Updated(Datum[] values, List<Entry> pairs) {}

  private final TableInfo table;
  private final InputColumns.Field[] fields;
  private final RowRules rules;
  private final RowIds ids;
  private final @Nullable IdColumn idColumn;
  private final ForeignKeyValues references;
  private final RowPairs pairs;
  private final ReplacementCharacters replacements;
  private final UnchangedValues unchanged;
  private final VirtualColumns scannedVirtual;

  public InputEncoder(
      WriteHandle write, StructType input, int partition, RowIds ids, ForeignKeyValues references) {
    this.table = write.table();
    this.fields =
        InputColumns.match(write.target(), write.newCollations(), input)
            .toArray(InputColumns.Field[]::new);
    this.rules = write.newRules(partition);
    this.ids = ids;
    this.idColumn = IdColumn.of(table);
    this.references = references;
    this.pairs = new RowPairs(table, write.newCodec());
    this.replacements =
        new ReplacementCharacters(
            table,
            write.newCollations(),
            () -> write.target().cluster().servers().releaseThatCutsKeys());
    this.unchanged = new UnchangedValues(write.settings());
    this.scannedVirtual =
        VirtualColumns.of(
            table, table.visibleColumns(), write.newCollations(), write.settings().sessionZone());
  }

  public List<Entry> inserted(InternalRow input) {
    Datum[] row = new Datum[table.columns().size()];
    for (InputColumns.Field field : fields) {
      row[field.column().offset()] = field.read(input);
    }
    rules.fill(row);
    ids.assign(row);
    long physicalId = rules.finish(row);
    replacements.check(row);
    references.note(null, row);
    return pairs.of(physicalId, row, table.hasRowId() ? ids.nextRowId() : 0);
  }

  /** A row of an upsert, with its defaults and ids, or null if it is to be passed over. */
  public @Nullable Candidate candidate(InternalRow input, Upsert upsert) {
    Candidate.Action action = upsert.actionOf(input);
    if (action == null) {
      return null;
    }
    Datum[] row = upsert.read(input, action);
    if (action == Candidate.Action.DELETE) {
      rules.generateKnown(row);
      replacements.check(row);
      return new Candidate(action, row, false, 0);
    }
    rules.fillKnown(row);
    boolean leavesId = ids.isOpen(row);
    ids.assign(row);
    rules.generateKnown(row);
    replacements.check(row);
    if (upsert.mode() == OnDuplicate.REPLACE) {
      // REPLACE stores even a row that another then replaces.
      rules.checkKnown(row);
    }
    return new Candidate(action, row, leavesId, table.hasRowId() ? ids.nextRowId() : 0);
  }

  /** For a row that was put together from two. */
  public Candidate regenerated(Candidate folded) {
    Datum[] row = folded.values().clone();
    table.columns().stream()
        .filter(ColumnInfo::isGenerated)
        .forEach(c -> row[c.offset()] = Datum.NULL);
    rules.generateKnown(row);
    return new Candidate(folded.action(), row, folded.leavesId(), folded.rowId());
  }

  public List<Entry> inserted(Candidate candidate) {
    Datum[] row = candidate.values().clone();
    rules.fill(row);
    long physicalId = rules.finish(row);
    replacements.check(row);
    references.note(null, row);
    return pairs.of(physicalId, row, candidate.rowId());
  }

  public long approximateSize(InternalRow input) {
    long bytes = 0;
    for (InputColumns.Field field : fields) {
      if (input.isNullAt(field.ordinal())) {
        continue;
      }
      if (field.type() instanceof StringType) {
        bytes += input.getUTF8String(field.ordinal()).numBytes();
      } else if (field.type() instanceof BinaryType) {
        bytes += input.getBinary(field.ordinal()).length;
      } else if (field.type() instanceof ArrayType) {
        bytes += (long) Float.BYTES * input.getArray(field.ordinal()).numElements();
      } else {
        bytes += Long.BYTES;
      }
    }
    return bytes;
  }

  /** The pairs that an update leaves, or null if it changes nothing. */
  public @Nullable List<Entry> updated(StoredRows.Row old, InternalRow input) {
    Datum[] row = old.values().clone();
    // The input has the virtual columns as the scan showed them, which must not look assigned.
    scannedVirtual.compute(row);
    BitSet assigned = new BitSet();
    for (InputColumns.Field field : fields) {
      int offset = field.column().offset();
      if (!unchanged.isUntouched(field, input, row[offset])) {
        Datum value = field.read(input);
        assigned.set(offset, !value.equals(row[offset]));
        row[offset] = value;
      }
    }
    if (assigned.isEmpty()) {
      return null;
    }
    if (idColumn != null && assigned.get(idColumn.info().offset())) {
      ids.noteExplicit(row);
    }
    List<Entry> result = finishUpdate(old, row, assigned, () -> ids.nextRowId());
    references.note(old.values(), row);
    return result;
  }

  /**
   * As ON DUPLICATE KEY UPDATE, or null if that changes nothing. It leaves foreign keys to the
   * caller, since the row may yet lose to another.
   */
  public @Nullable Updated updated(StoredRows.Row old, Candidate candidate, BitSet assigned) {
    Datum[] row = old.values().clone();
    assigned.stream().forEach(offset -> row[offset] = candidate.values()[offset]);
    return Arrays.equals(row, old.values())
        ? null
        : new Updated(row, finishUpdate(old, row, assigned, candidate::rowId));
  }

  private List<Entry> finishUpdate(
      StoredRows.Row old, Datum[] row, BitSet assigned, LongSupplier newRowId) {
    for (ColumnInfo column : table.columns()) {
      if (assigned.get(column.offset())) {
        continue;
      }
      if (column.isGenerated()) {
        row[column.offset()] = Datum.NULL;
      } else if (column.onUpdateNow()) {
        rules.applyOnUpdate(row, column.offset());
      }
    }
    long physicalId = rules.finish(row);
    replacements.check(row);
    long rowId = 0;
    if (table.hasRowId()) {
      // Row ids can repeat across partitions after an EXCHANGE, so a row that moves gets a new one.
      boolean stays = physicalId == TableKeys.physicalId(old.key());
      rowId = stays ? TableKeys.intHandle(old.key()) : newRowId.getAsLong();
    }
    return pairs.of(physicalId, row, rowId);
  }
}
