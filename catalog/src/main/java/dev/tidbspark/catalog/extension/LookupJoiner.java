package dev.tidbspark.catalog.extension;

import dev.tidbspark.read.task.KeyLookup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.function.ObjLongConsumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.connector.metric.CustomTaskMetric;
import org.apache.spark.sql.connector.read.PartitionReader;
import org.apache.spark.sql.vectorized.ColumnarBatch;
import org.jspecify.annotations.Nullable;

/**
 * One task of a {@link LookupJoin}. It holds a batch of the other side's rows by key, and the
 * table's rows for those keys stream past it, so its memory does not grow with the matches. Keys
 * and conditions are compared here by Spark's expressions; the store only narrows what is read.
 */
final class LookupJoiner implements Iterator<InternalRow>, AutoCloseable {
  static final String OUTPUT_ROWS = "numOutputRows";
  static final String KEYS_LOOKED_UP = "keysLookedUp";

  private static final long BATCH_BYTES = 32 << 20;

  private final LookupJoin join;
  private final KeyLookup lookup;
  private final Iterator<InternalRow> input;
  private final ObjLongConsumer<String> metrics;
  private final UnsafeProjection otherRow;
  private final UnsafeProjection otherKey;
  private final UnsafeProjection tableKey;
  private final UnsafeProjection values;
  private final UnsafeProjection output;
  private final List<BasePredicate> filters;
  private final BasePredicate condition;
  private final JoinedRow joined = new JoinedRow();
  private final InternalRow noTableRow;

  /** In the order of arrival, since keys that come sorted then cost little to sort again. */
  private final Map<UnsafeRow, List<Held>> batch = new LinkedHashMap<>();

  private Iterator<Held> unreported = Collections.emptyIterator();
  private @Nullable Held firstOfNextBatch;
  private @Nullable PartitionReader<ColumnarBatch> reader;
  private Iterator<InternalRow> fetched = Collections.emptyIterator();
  private InternalRow tableRow;
  private Iterator<Held> partners = Collections.emptyIterator();
  private @Nullable InternalRow next;
  private long rowsGiven;

  // Where a batch ends among the rows of one key, the table's rows for that key are handed on to
  // the next batch and not fetched again. MERGE and TABLE_SEMI must meet each as the same row.
  private @Nullable UnsafeRow keyToHandOn;
  private List<InternalRow> toHandOn = new ArrayList<>();
  private @Nullable UnsafeRow keyHandedOn;
  private Iterator<InternalRow> handedOn = Collections.emptyIterator();
  private boolean handsOnTableRow;

  /** A row of the other side. */
  private static final class Held {
    final UnsafeRow row;
    final UnsafeRow key;
    boolean matched;

    Held(UnsafeRow row, UnsafeRow key) {
      this.row = row;
      this.key = key;
    }
  }

  LookupJoiner(
      LookupJoin join,
      KeyLookup lookup,
      int partition,
      List<Expression> otherColumns,
      Iterator<InternalRow> input,
      ObjLongConsumer<String> metrics) {
    this.join = join;
    this.lookup = lookup;
    this.input = input;
    this.metrics = metrics;
    otherRow = Catalyst.projection(otherColumns);
    otherKey = Catalyst.projection(join.keys().stream().map(LookupJoin.Key::other).toList());
    tableKey = Catalyst.projection(join.keys().stream().map(LookupJoin.Key::table).toList());
    values = Catalyst.projection(join.values());
    output = Catalyst.projection(join.output());
    filters = join.filters().stream().map(filter -> Predicate.create(filter)).toList();
    condition = Predicate.create(join.condition());
    List.of(otherRow, otherKey, tableKey, values, output)
        .forEach(each -> each.initialize(partition));
    filters.forEach(filter -> filter.initialize(partition));
    condition.initialize(partition);
    noTableRow = new GenericInternalRow(join.values().size() + 1);
    tableRow = noTableRow;
  }

  @Override
  public boolean hasNext() {
    if (next == null) {
      next = advance();
    }
    return next != null;
  }

  @Override
  public InternalRow next() {
    InternalRow row = hasNext() ? next : null;
    if (row == null) {
      throw new NoSuchElementException();
    }
    next = null;
    rowsGiven++;
    return output.apply(row);
  }

  /** The next joined row that comes out, or null after the last. */
  private @Nullable InternalRow advance() {
    do {
      do {
        if (nextPair()) {
          return joined;
        }
      } while (nextTableRow());
      while (unreported.hasNext()) {
        Held held = unreported.next();
        if (join.kind().givesAlone(held.matched)) {
          noTableRow.setBoolean(join.values().size(), held.matched);
          return joined.apply(held.row, noTableRow);
        }
      }
    } while (nextBatch());
    return null;
  }

  /** Tries the table's current row with its remaining partners, until a pair comes out. */
  private boolean nextPair() {
    LookupJoin.Kind kind = join.kind();
    while (partners.hasNext()) {
      Held held = partners.next();
      if ((held.matched && !kind.givesPairs())
          || !condition.eval(joined.apply(held.row, tableRow))) {
        continue;
      }
      if (kind == LookupJoin.Kind.TABLE_SEMI) {
        partners = Collections.emptyIterator();
        handsOnTableRow = false;
        return true;
      }
      held.matched = true;
      if (kind.givesPairs()) {
        return true;
      }
    }
    if (handsOnTableRow) {
      toHandOn.add(tableRow.copy());
      handsOnTableRow = false;
    }
    return false;
  }

  private boolean nextTableRow() {
    if (keyHandedOn != null && handedOn.hasNext()) {
      meet(keyHandedOn, batch.getOrDefault(keyHandedOn, List.of()), handedOn.next());
      return true;
    }
    for (InternalRow row = nextFetched(); row != null; row = nextFetched()) {
      UnsafeRow key = tableKey.apply(row);
      List<Held> sameKey = batch.get(key);
      if (sameKey != null && !key.equals(keyHandedOn) && passesFilters(row)) {
        meet(key, sameKey, values.apply(row));
        return true;
      }
    }
    return false;
  }

  private void meet(UnsafeRow key, List<Held> sameKey, InternalRow row) {
    tableRow = row;
    partners = sameKey.iterator();
    handsOnTableRow = key.equals(keyToHandOn);
  }

  private boolean passesFilters(InternalRow row) {
    for (BasePredicate filter : filters) {
      if (!filter.eval(row)) {
        return false;
      }
    }
    return true;
  }

  private @Nullable InternalRow nextFetched() {
    try {
      while (!fetched.hasNext()) {
        if (reader == null) {
          return null;
        } else if (!reader.next()) {
          close();
          return null;
        }
        fetched = reader.get().rowIterator();
      }
      return fetched.next();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private boolean nextBatch() {
    batch.clear();
    List<Held> rows = new ArrayList<>();
    long bytes = 0;
    Held held = firstOfNextBatch != null ? firstOfNextBatch : nextInput();
    for (;
        held != null && rows.size() < lookup.batchSize() && bytes < BATCH_BYTES;
        held = nextInput()) {
      rows.add(held);
      bytes += held.row.getSizeInBytes();
      if (canMatch(held.key)) {
        batch.computeIfAbsent(held.key, key -> new ArrayList<>(1)).add(held);
      }
    }
    firstOfNextBatch = held;
    unreported = rows.iterator();
    keyHandedOn = keyToHandOn;
    handedOn = toHandOn.iterator();
    keyToHandOn = join.grouped() && held != null && batch.containsKey(held.key) ? held.key : null;
    toHandOn = new ArrayList<>();

    List<UnsafeRow> keys = batch.keySet().stream().filter(key -> !key.equals(keyHandedOn)).toList();
    if (!keys.isEmpty()) {
      metrics.accept(KEYS_LOOKED_UP, keys.size());
      reader = lookup.read(keys);
    }
    return !rows.isEmpty();
  }

  private @Nullable Held nextInput() {
    if (!input.hasNext()) {
      return null;
    }
    UnsafeRow row = otherRow.apply(input.next());
    return new Held(row.copy(), otherKey.apply(row).copy());
  }

  private boolean canMatch(UnsafeRow key) {
    for (int i = 0; i < join.keys().size(); i++) {
      if (key.isNullAt(i) && !join.keys().get(i).nullSafe()) {
        return false;
      }
    }
    return true;
  }

  /** Ends the current batch's reading, and reports the figures so far. */
  @Override
  public void close() throws IOException {
    metrics.accept(OUTPUT_ROWS, rowsGiven);
    rowsGiven = 0;
    try (PartitionReader<ColumnarBatch> open = reader) {
      reader = null;
      if (open != null) {
        for (CustomTaskMetric metric : open.currentMetricsValues()) {
          metrics.accept(metric.name(), metric.value());
        }
      }
    }
  }
}
