package dev.tidbspark.api;

import dev.tidbspark.api.Outlines.Outline;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.SchemaDiff;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The names and foreign keys of tables, exact at any timestamp. TiKV has no index on either, so the
 * first answer takes a scan of the definitions. What it found is kept with its schema version, and
 * is carried to another version, later or earlier, by reading only the definitions that the diffs
 * between the two name. TiDB's own servers keep up to date by the same diffs.
 */
final class TableDirectory {
  /** Beyond this many, and beyond one for each table, a scan costs less than the diffs. */
  private static final int MOST_DIFFS = 1000;

  /**
   * BR 6.5 restores definitions with no diff, and skips 128 versions to make TiDB read all anew.
   */
  private static final int MOST_MISSING_DIFFS = 50;

  /**
   * What is known at one schema version.
   *
   * @param ts one at which the version was the latest
   * @param complete whether a database that is not in the map is known to have no tables
   */
  record Listing(long version, long ts, Map<Long, Outlines> databases, boolean complete) {
    static Listing empty(long version, long ts) {
      return new Listing(version, ts, Map.of(), false);
    }

    /** Null if not known. */
    @Nullable Outlines of(long databaseId) {
      return complete
          ? databases.getOrDefault(databaseId, Outlines.NONE)
          : databases.get(databaseId);
    }
  }

  private final KvClient kv;
  private final AtomicReference<Listing> kept = new AtomicReference<>(Listing.empty(0, 0));

  TableDirectory(KvClient kv) {
    this.kv = kv;
  }

  long version(long ts) {
    long handedOut = MetaKeys.parseNumber(kv.snapshot(ts).get(MetaKeys.schemaVersion()));
    // TiDB raises the number first, and commits the change together with its diff afterwards.
    boolean applied = handedOut == 0 || kv.snapshot(ts).get(MetaKeys.schemaDiff(handedOut)) != null;
    return applied ? handedOut : handedOut - 1;
  }

  /** What can be known at the timestamp from earlier scans. */
  Listing known(long ts) {
    long version = version(ts);
    Listing before = Objects.requireNonNull(kept.get());
    if (before.version() == version) {
      return before;
    }
    Listing now = carry(before, version, ts);
    if (version > before.version() && !kept.compareAndSet(before, now)) {
      keep(now);
    }
    return now;
  }

  /** Every database's tables. One scan covers them all, however many databases there are. */
  Map<Long, Outlines> all(long ts) {
    Listing known = known(ts);
    if (known.complete()) {
      return known.databases();
    }
    Map<Long, Outlines> databases = scan(MetaKeys.contentsStart(), MetaKeys.contentsEnd(), ts);
    keep(new Listing(known.version(), ts, databases, true));
    return databases;
  }

  /** Keeps a database that the caller has scanned at the listing's version. */
  void add(Listing known, long databaseId, Outlines tables) {
    Map<Long, Outlines> databases = new HashMap<>(known.databases());
    databases.put(databaseId, tables);
    keep(new Listing(known.version(), known.ts(), databases, known.complete()));
  }

  /** Racing callers may lose each other's work, which is harmless: each listing is right. */
  private void keep(Listing listing) {
    kept.updateAndGet(
        old -> {
          boolean better =
              old.complete() == listing.complete()
                  ? listing.version() >= old.version()
                  : listing.complete();
          return better ? listing : old;
        });
  }

  private Listing carry(Listing from, long version, long ts) {
    long distance = Math.abs(version - from.version());
    if (from.databases().isEmpty()
        || (distance > MOST_DIFFS
            && distance > from.databases().values().stream().mapToLong(Outlines::size).sum())) {
      return Listing.empty(version, ts);
    }
    long first = Math.min(version, from.version()) + 1;
    List<byte[]> keys =
        LongStream.range(first, first + distance).mapToObj(MetaKeys::schemaDiff).toList();
    Set<Long> wholeDatabases = new HashSet<>();
    Map<Long, Set<Long>> tables = new HashMap<>();
    List<byte @Nullable []> diffs = kv.snapshot(Math.max(ts, from.ts())).batchGet(keys);
    if (diffs.stream().filter(Objects::isNull).count() > MOST_MISSING_DIFFS) {
      return Listing.empty(version, ts);
    }
    for (byte[] json : diffs) {
      // A version without a diff belongs to a DDL step that failed and changed nothing.
      if (json == null) {
        continue;
      }
      SchemaDiff diff = SchemaDiff.parse(json);
      switch (diff.reach()) {
        case ANYTHING -> {
          return Listing.empty(version, ts);
        }
        case WHOLE_DATABASE -> wholeDatabases.add(diff.changes().get(0).databaseId());
        case NAMED_TABLES -> diff.changes().forEach(change -> addTables(change, tables));
      }
    }
    wholeDatabases.removeIf(id -> from.of(id) == null);
    tables.keySet().removeIf(id -> from.of(id) == null || wholeDatabases.contains(id));

    Map<Long, Outlines> databases = new HashMap<>(from.databases());
    readAgain(tables, databases, ts);
    for (long id : wholeDatabases) {
      databases.remove(id);
      // One that is gone at the timestamp has nothing to scan.
      if (kv.snapshot(ts).get(MetaKeys.database(id)) != null) {
        databases.putAll(scan(MetaKeys.tablesStart(id), MetaKeys.tablesEnd(id), ts));
      }
    }
    return new Listing(version, ts, databases, from.complete());
  }

  private static void addTables(SchemaDiff.Change change, Map<Long, Set<Long>> tables) {
    for (long databaseId : new long[] {change.databaseId(), change.oldDatabaseId()}) {
      for (long tableId : new long[] {change.tableId(), change.oldTableId()}) {
        if (databaseId != 0 && tableId != 0) {
          tables.computeIfAbsent(databaseId, id -> new HashSet<>()).add(tableId);
        }
      }
    }
  }

  private void readAgain(Map<Long, Set<Long>> tables, Map<Long, Outlines> databases, long ts) {
    List<byte[]> keys = new ArrayList<>();
    tables.forEach((database, ids) -> ids.forEach(id -> keys.add(MetaKeys.table(database, id))));
    Iterator<byte @Nullable []> definitions = kv.snapshot(ts).batchGet(keys).iterator();
    tables.forEach(
        (database, ids) -> {
          List<Outline> present = new ArrayList<>();
          for (int i = 0; i < ids.size(); i++) {
            byte[] definition = definitions.next();
            if (definition != null) {
              present.add(Outline.of(definition));
            }
          }
          databases.put(
              database, databases.getOrDefault(database, Outlines.NONE).replacing(ids, present));
        });
  }

  private Map<Long, Outlines> scan(byte[] start, byte[] end, long ts) {
    Map<Long, List<Outline>> found = new HashMap<>();
    for (Iterator<KeyValue> pairs = kv.snapshot(ts).scan(new KeyRange(start, end));
        pairs.hasNext(); ) {
      KeyValue pair = pairs.next();
      MetaKeys.databaseOfTable(pair.key())
          .ifPresent(
              id ->
                  found
                      .computeIfAbsent(id, any -> new ArrayList<>())
                      .add(Outline.of(pair.value())));
    }
    Map<Long, Outlines> databases = new HashMap<>();
    found.forEach((id, tables) -> databases.put(id, new Outlines(tables)));
    return databases;
  }
}
