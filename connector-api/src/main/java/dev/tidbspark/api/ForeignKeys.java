package dev.tidbspark.api;

import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.ForeignKeyInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.SchemaDiff;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Finds the tables that refer to a given one. Only a child's definition records a foreign key, so
 * the first answer takes a scan of every definition. A write asks again between taking its commit
 * timestamp and committing, where a slow answer would let readers push it back for ever; so later
 * answers read only what the schema diffs name.
 */
final class ForeignKeys {
  private static final int MOST_DIFFS = 1000;
  private static final int CREATE_DATABASE = 1;
  private static final int DROP_DATABASE = 2;

  private record Place(long databaseId, long tableId) {}

  private record Child(Place place, String name, List<ForeignKeyInfo> keys) {}

  private record Known(long version, List<Child> children) {}

  private final KvClient kv;
  private final Schemas schemas;
  private volatile @Nullable Known latest;

  ForeignKeys(KvClient kv, Schemas schemas) {
    this.kv = kv;
    this.schemas = schemas;
  }

  List<String> children(String database, String table, long ts) {
    List<String> names = new ArrayList<>();
    for (Child child : allChildren(ts)) {
      if (child.keys().stream().anyMatch(key -> refersTo(key, database, table))) {
        DatabaseInfo home = schemas.database(child.place().databaseId(), ts);
        if (home != null) {
          names.add(home.name() + "." + child.name());
        }
      }
    }
    return names;
  }

  private static boolean refersTo(ForeignKeyInfo key, String database, String table) {
    return Names.same(key.parentDatabase(), database) && Names.same(key.parentTable(), table);
  }

  private List<Child> allChildren(long ts) {
    long version = schemas.version(ts);
    Known known = latest;
    if (known != null && known.version() == version) {
      return known.children();
    }
    Set<Place> candidates = known == null ? null : candidates(known, version, ts);
    List<Child> children = candidates == null ? scanAll(ts) : read(List.copyOf(candidates), ts);
    // Racing callers may store an older state. That is harmless: each is right for its version.
    latest = new Known(version, children);
    return children;
  }

  /** Every table that may have a foreign key at the version, or null if the diffs cannot tell. */
  private @Nullable Set<Place> candidates(Known known, long version, long ts) {
    if (version < known.version() || version - known.version() > MOST_DIFFS) {
      return null;
    }
    Set<Place> places = new LinkedHashSet<>();
    known.children().forEach(child -> places.add(child.place()));
    List<byte[]> keys =
        LongStream.rangeClosed(known.version() + 1, version)
            .mapToObj(MetaKeys::schemaDiff)
            .toList();
    for (byte[] json : kv.snapshot(ts).batchGet(keys)) {
      // A version without a diff belongs to a DDL step that failed and changed nothing.
      if (json != null && !addPlaces(SchemaDiff.parse(json), places)) {
        return null;
      }
    }
    return places;
  }

  private static boolean addPlaces(SchemaDiff diff, Set<Place> places) {
    boolean namesTables = diff.action() == CREATE_DATABASE || diff.action() == DROP_DATABASE;
    for (SchemaDiff.Change change : diff.changes()) {
      namesTables |= change.tableId() != 0;
      for (long databaseId : new long[] {change.databaseId(), change.oldDatabaseId()}) {
        for (long tableId : new long[] {change.tableId(), change.oldTableId()}) {
          if (databaseId != 0 && tableId != 0) {
            places.add(new Place(databaseId, tableId));
          }
        }
      }
    }
    return namesTables && !diff.reloadAll();
  }

  private List<Child> read(List<Place> places, long ts) {
    List<byte[]> keys =
        places.stream().map(place -> MetaKeys.table(place.databaseId(), place.tableId())).toList();
    List<byte @Nullable []> definitions = kv.snapshot(ts).batchGet(keys);
    List<Child> children = new ArrayList<>();
    for (int i = 0; i < places.size(); i++) {
      addIfChild(places.get(i).databaseId(), definitions.get(i), children);
    }
    return children;
  }

  private List<Child> scanAll(long ts) {
    List<Child> children = new ArrayList<>();
    for (DatabaseInfo database : schemas.databases(ts)) {
      for (Iterator<KeyValue> pairs = schemas.definitions(database.id(), ts); pairs.hasNext(); ) {
        addIfChild(database.id(), pairs.next().value(), children);
      }
    }
    return children;
  }

  private static void addIfChild(long databaseId, byte @Nullable [] json, List<Child> children) {
    // Few tables have a foreign key, and searching is far cheaper than parsing.
    if (json == null || !new String(json, StandardCharsets.ISO_8859_1).contains("\"fk_name\"")) {
      return;
    }
    TableInfo table = TableInfo.parse(json);
    List<ForeignKeyInfo> keys =
        table.foreignKeys().stream().filter(ForeignKeyInfo::enforced).toList();
    if (!keys.isEmpty()) {
      children.add(new Child(new Place(databaseId, table.id()), table.name(), keys));
    }
  }
}
