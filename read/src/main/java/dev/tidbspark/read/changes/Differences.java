package dev.tidbspark.read.changes;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.Timestamps;
import dev.tidbspark.read.plan.Routing;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.jspecify.annotations.Nullable;

/**
 * Finds the changes in some stretches, holding a page of each snapshot and one batch of look-ups.
 *
 * <p>The snapshots' records are merged by handle. That pairs the two versions of a row, unless the
 * row has moved: to another partition, or to another row id. So a row that the merge leaves single
 * is sought by its key in the other snapshot. If it is there, its twin is single too, since keys
 * are unique, and the twin's task finds this one. The task with the later row reports the pair.
 *
 * <p>Keys are the same only if their bytes are. One that changes from 'a' to 'A' is a delete and an
 * insert under any collation, which is right for a copy that compares as Spark does.
 */
final class Differences {
  private static final int MOST_SINGLE_ROWS = 1024;
  private static final int MOST_SINGLE_BYTES = 4 << 20;

  private final Comparison comparison;
  private final KvClient kv;
  private final Iterator<HandleRange> stretches;
  private final @Nullable SideReader before;
  private final SideReader after;
  private final List<Integer> key;
  private final List<Integer> everyColumn;
  private final Deque<ChangeRow> ready = new ArrayDeque<>();
  private final List<ChangeRow> single = new ArrayList<>();
  private final Deque<KeyRange> ranges = new ArrayDeque<>();
  private Records old = Records.none();
  private Records now = Records.none();
  private long singleBytes;
  private long compared;
  private long lookedUp;

  /** The columns at other positions than those wanted may be left NULL. */
  Differences(
      Comparison comparison, List<HandleRange> stretches, List<Integer> wanted, KvClient kv) {
    this.comparison = comparison;
    this.stretches = stretches.iterator();
    this.kv = kv;
    LoadedTable table = comparison.table();
    ComparedSnapshot first = comparison.before();
    ComparedSnapshot last = comparison.after();
    // A change that was missed once would stay missed, whatever the session's queries may skip.
    ReadOptions options = Routing.tiKv(table.settings()).withIsolation(ReadOptions.Isolation.SI);
    LocalDate today =
        LocalDate.ofInstant(
            Instant.ofEpochMilli(Timestamps.physicalMillis(last.ts())),
            table.settings().sessionZone());
    after = new SideReader(comparison, last, wanted, kv.snapshot(last.ts(), options), today);
    before =
        first == null
            ? null
            : new SideReader(comparison, first, wanted, kv.snapshot(first.ts(), options), today);
    int rowId = comparison.columns().indexOf(ColumnInfo.ROW_ID);
    key = last.key() != null ? last.keyPositions() : rowId >= 0 ? List.of(rowId) : List.of();
    everyColumn = IntStream.range(0, comparison.columns().size()).boxed().toList();
  }

  /** Null after the last. An update's two rows follow each other. */
  @Nullable ChangeRow next() {
    while (ready.isEmpty()) {
      TaskContext.get().killTaskIfInterrupted();
      if (old.peek() != null || now.peek() != null) {
        step();
      } else if (!openNextRange()) {
        settleSingles();
        break;
      }
    }
    return ready.poll();
  }

  /** Throws unless all that has been read so far was safe from garbage collection. */
  void proveNothingCollected() {
    kv.checkNotCollected((before == null ? after : before).snapshot().timestamp());
  }

  long recordsCompared() {
    return compared;
  }

  long rowsLookedUp() {
    return lookedUp;
  }

  private boolean openNextRange() {
    if (before != null && !ranges.isEmpty()) {
      KeyRange range = ranges.remove();
      old = new Records(before.snapshot().scan(range));
      now = new Records(after.snapshot().scan(range));
      return true;
    } else if (!stretches.hasNext()) {
      return false;
    }
    HandleRange stretch = stretches.next();
    if (before != null && comparison.bytesDecide() && stretch.before() == stretch.after()) {
      long end = after.snapshot().timestamp();
      ranges.addAll(before.snapshot().writtenUntil(end, stretch.keys(stretch.after())));
    } else {
      old = scan(before, stretch, stretch.before());
      now = scan(after, stretch, stretch.after());
    }
    return true;
  }

  private static Records scan(@Nullable SideReader side, HandleRange stretch, long physicalId) {
    return side == null || physicalId == HandleRange.NONE
        ? Records.none()
        : new Records(side.snapshot().scan(stretch.keys(physicalId)));
  }

  private void step() {
    KeyValue first = old.peek();
    KeyValue last = now.peek();
    int order = first == null ? 1 : last == null ? -1 : compareHandles(first.key(), last.key());
    compared++;
    if (order < 0) {
      addSingle(gone(old.take()));
    } else if (order > 0) {
      addSingle(arrived(now.take()));
    } else {
      compare(old.take(), now.take());
    }
  }

  private void compare(KeyValue first, KeyValue last) {
    if (comparison.bytesDecide() && Arrays.equals(first.value(), last.value())) {
      return;
    }
    ChangeRow gone = gone(first);
    ChangeRow arrived = arrived(last);
    // With no key a row is known by its row id, which means nothing in another table.
    boolean sameRow =
        key.isEmpty() ? Arrays.equals(first.key(), last.key()) : agree(key, gone, arrived);
    if (sameRow) {
      addUpdate(gone, arrived);
    } else if (!agree(everyColumn, gone, arrived)) {
      addSingle(gone);
      addSingle(arrived);
    }
  }

  private void addUpdate(ChangeRow gone, ChangeRow arrived) {
    if (!agree(everyColumn, gone, arrived)) {
      ready.add(new ChangeRow(ChangeRow.Type.UPDATE_PREIMAGE, gone.row(), gone.bytes()));
      ready.add(new ChangeRow(ChangeRow.Type.UPDATE_POSTIMAGE, arrived.row(), arrived.bytes()));
    }
  }

  private void addSingle(ChangeRow change) {
    if (comparison.rowsStay() || comparison.after().key() == null) {
      ready.add(change);
      return;
    }
    single.add(change);
    singleBytes += change.bytes();
    if (single.size() >= MOST_SINGLE_ROWS || singleBytes >= MOST_SINGLE_BYTES) {
      settleSingles();
    }
  }

  private void settleSingles() {
    if (before == null || single.isEmpty()) {
      return;
    }
    settle(ChangeRow.Type.DELETE, after, (gone, twin) -> {});
    settle(ChangeRow.Type.INSERT, before, (arrived, twin) -> addUpdate(twin, arrived));
    lookedUp += single.size();
    single.clear();
    singleBytes = 0;
  }

  private void settle(
      ChangeRow.Type type, SideReader other, BiConsumer<ChangeRow, ChangeRow> onTwin) {
    List<ChangeRow> changes = single.stream().filter(change -> change.type() == type).toList();
    List<@Nullable KeyValue> found = other.find(changes.stream().map(ChangeRow::row).toList());
    for (int i = 0; i < changes.size(); i++) {
      KeyValue record = found.get(i);
      ChangeRow twin =
          record == null ? null : type == ChangeRow.Type.INSERT ? gone(record) : arrived(record);
      if (twin != null && agree(key, changes.get(i), twin)) {
        onTwin.accept(changes.get(i), twin);
      } else {
        ready.add(changes.get(i));
      }
    }
  }

  private ChangeRow gone(KeyValue record) {
    return change(ChangeRow.Type.DELETE, Objects.requireNonNull(before), record);
  }

  private ChangeRow arrived(KeyValue record) {
    return change(ChangeRow.Type.INSERT, after, record);
  }

  private static ChangeRow change(ChangeRow.Type type, SideReader side, KeyValue record) {
    return new ChangeRow(type, side.decode(record), record.key().length + record.value().length);
  }

  private static boolean agree(List<Integer> positions, ChangeRow one, ChangeRow other) {
    for (int position : positions) {
      Datum a = one.row()[position];
      Datum b = other.row()[position];
      // A DECIMAL's scale may have grown.
      boolean same =
          (a instanceof Datum.Decimal x && b instanceof Datum.Decimal y)
              ? x.value().compareTo(y.value()) == 0
              : a.equals(b);
      if (!same) {
        return false;
      }
    }
    return true;
  }

  private static int compareHandles(byte[] one, byte[] other) {
    int from = TableKeys.RECORD_PREFIX_LENGTH;
    return Arrays.compareUnsigned(one, from, one.length, other, from, other.length);
  }

  /** Records in order, of which the next can be looked at before it is taken. */
  private static final class Records {
    private final Iterator<KeyValue> rest;
    private @Nullable KeyValue next;

    Records(Iterator<KeyValue> rest) {
      this.rest = rest;
    }

    static Records none() {
      return new Records(Collections.emptyIterator());
    }

    @Nullable KeyValue peek() {
      if (next == null && rest.hasNext()) {
        next = rest.next();
      }
      return next;
    }

    KeyValue take() {
      KeyValue taken = Objects.requireNonNull(peek());
      next = null;
      return taken;
    }
  }
}
