package dev.tidbspark.read.changes;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.index.IndexDecoder;
import dev.tidbspark.codec.index.IndexEncoder;
import dev.tidbspark.codec.key.RecordKeyEncoder;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.partition.PartitionPruner;
import dev.tidbspark.codec.partition.ValueSet;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.Snapshot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Looks records up in one snapshot, by the keys of the other's rows. */
final class RowFinder {
  /** Where partitions cannot be ruled out, a row is sought in all of them. */
  private static final int MOST_KEYS = 8192;

  private record Sought(int row, byte[] key) {}

  private final TableInfo table;
  private final Snapshot snapshot;
  private final RowKey key;
  private final List<Integer> positions;
  private final Set<Long> physicalIds;
  private final PartitionPruner partitions;
  private final RecordKeyEncoder recordKeys;
  private final @Nullable IndexEncoder indexKeys;
  private final IndexDecoder entries;

  RowFinder(ComparedSnapshot side, Snapshot snapshot, boolean newCollations) {
    this.snapshot = snapshot;
    table = side.table();
    key = Objects.requireNonNull(side.key());
    positions = side.keyPositions();
    physicalIds = Set.copyOf(table.physicalIds());
    partitions = PartitionPruner.of(table, newCollations);
    recordKeys = new RecordKeyEncoder(table, newCollations);
    IndexInfo index = key.index();
    indexKeys = index == null ? null : new IndexEncoder(table, index, newCollations);
    entries = new IndexDecoder(table, newCollations);
  }

  /** For each row, the record whose key equals its own by this table's collation, or null. */
  List<@Nullable KeyValue> find(List<Datum[]> rows) {
    List<@Nullable KeyValue> found = new ArrayList<>(Collections.nCopies(rows.size(), null));
    List<Sought> sought = new ArrayList<>();
    for (int row = 0; row < rows.size(); row++) {
      for (byte[] place : places(rows.get(row))) {
        sought.add(new Sought(row, place));
      }
      if (sought.size() >= MOST_KEYS || row == rows.size() - 1) {
        get(indexKeys == null ? sought : followEntries(sought), found::set);
        sought.clear();
      }
    }
    return found;
  }

  private List<Sought> followEntries(List<Sought> indexed) {
    List<Sought> records = new ArrayList<>();
    get(
        indexed,
        (row, entry) -> {
          byte[] record = entries.recordKey(entry.key(), entry.value());
          // A global index keeps the entries of a dropped partition for a while.
          if (physicalIds.contains(TableKeys.physicalId(record))) {
            records.add(new Sought(row, record));
          }
        });
    return records;
  }

  private void get(List<Sought> sought, BiConsumer<Integer, KeyValue> onFound) {
    List<byte @Nullable []> values = snapshot.batchGet(sought.stream().map(Sought::key).toList());
    for (int i = 0; i < sought.size(); i++) {
      byte[] value = values.get(i);
      if (value != null) {
        onFound.accept(sought.get(i).row, new KeyValue(sought.get(i).key, value));
      }
    }
  }

  /** The keys of the records, or of the index entries, that a row with this key could have. */
  private List<byte[]> places(Datum[] row) {
    Datum[] stored = new Datum[table.columns().size()];
    Arrays.fill(stored, Datum.NULL);
    Map<Integer, ValueSet> known = new HashMap<>();
    for (int i = 0; i < positions.size(); i++) {
      int offset = key.columns().get(i).offset();
      stored[offset] = row[positions.get(i)];
      known.put(offset, new ValueSet(List.of(ValueSet.Range.point(stored[offset])), false));
    }
    IndexInfo index = key.index();
    List<byte[]> places = new ArrayList<>();
    try {
      for (long id :
          index != null && index.global() ? List.of(table.id()) : partitions.physicalIds(known)) {
        byte[] record = recordKeys.encode(id, stored, /* rowId= */ 0);
        if (indexKeys == null) {
          places.add(record);
        } else {
          indexKeys.encode(id, stored, record, (any, entry, value, distinct) -> places.add(entry));
        }
      }
      return places;
    } catch (UnfitValueException e) {
      // The column has been widened since, so no row of this snapshot had that key.
      return List.of();
    }
  }
}
