package dev.tidbspark.api;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.tidbspark.api.Outlines.Outline;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.ForeignKeyInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * TiDB's schema as of a timestamp, read from TiKV. Names ignore letter case, and what is not yet or
 * no longer public has no name.
 *
 * <p>TiKV keeps definitions by id, so finding a name takes a scan. The id found is remembered as a
 * hint only: every look-up reads the definition again and checks its name, and so is never stale. A
 * name that has no hint, or a wrong one, is settled by the {@link TableDirectory}.
 */
public final class Schemas {
  private static final long NO_DATABASE = -1;

  private record Name(long databaseId, String folded) {}

  private final KvClient kv;
  private final TableDirectory directory;
  private final Cache<Name, Long> idHints =
      Caffeine.newBuilder().maximumSize(200_000).executor(Runnable::run).build();

  Schemas(KvClient kv) {
    this.kv = kv;
    this.directory = new TableDirectory(kv);
  }

  public List<DatabaseInfo> databases(long ts) {
    List<DatabaseInfo> databases = new ArrayList<>();
    KeyRange range = new KeyRange(MetaKeys.databasesStart(), MetaKeys.databasesEnd());
    for (Iterator<KeyValue> pairs = kv.snapshot(ts).scan(range); pairs.hasNext(); ) {
      DatabaseInfo database = DatabaseInfo.parse(pairs.next().value());
      if (database.isPublic()) {
        idHints.put(new Name(NO_DATABASE, Names.fold(database.name())), database.id());
        databases.add(database);
      }
    }
    return databases;
  }

  public @Nullable DatabaseInfo database(String name, long ts) {
    Long hint = idHints.getIfPresent(new Name(NO_DATABASE, Names.fold(name)));
    DatabaseInfo hinted = hint == null ? null : database(hint, ts);
    if (hinted != null && hasName(hinted, name)) {
      return hinted;
    }
    return databases(ts).stream().filter(db -> Names.same(db.name(), name)).findAny().orElse(null);
  }

  /** The database of that id, in whatever state. */
  public @Nullable DatabaseInfo database(long id, long ts) {
    byte[] json = kv.snapshot(ts).get(MetaKeys.database(id));
    return json == null ? null : DatabaseInfo.parse(json);
  }

  /** The names of a database's tables and views. */
  public List<String> tableNames(DatabaseInfo database, long ts) {
    List<String> names = new ArrayList<>();
    for (Iterator<KeyValue> pairs = definitions(database.id(), ts); pairs.hasNext(); ) {
      TableInfo table = TableInfo.parse(pairs.next().value());
      if (table.isPublic() && !table.isSequence()) {
        idHints.put(new Name(database.id(), Names.fold(table.name())), table.id());
        names.add(table.name());
      }
    }
    return names;
  }

  /** The table, view or sequence of that name. */
  public @Nullable TableInfo table(DatabaseInfo database, String name, long ts) {
    Name wanted = new Name(database.id(), Names.fold(name));
    TableInfo hinted = named(wanted, idHints.getIfPresent(wanted), ts);
    if (hinted != null) {
      return hinted;
    }
    TableDirectory.Listing known = directory.known(ts);
    Outlines tables = known.of(database.id());
    if (tables == null) {
      return scanFor(wanted, known, ts);
    }
    for (Outline outline : tables.named(wanted.folded())) {
      TableInfo table = named(wanted, outline.id(), ts);
      if (table != null) {
        idHints.put(wanted, table.id());
        return table;
      }
    }
    return null;
  }

  private @Nullable TableInfo named(Name wanted, @Nullable Long id, long ts) {
    TableInfo table = id == null ? null : table(wanted.databaseId(), id, ts);
    return table != null && hasName(table, wanted.folded()) ? table : null;
  }

  /** Stops at the table. A scan that finds none has seen them all, and is never repeated. */
  private @Nullable TableInfo scanFor(Name wanted, TableDirectory.Listing known, long ts) {
    List<Outline> seen = new ArrayList<>();
    for (Iterator<KeyValue> pairs = definitions(wanted.databaseId(), ts); pairs.hasNext(); ) {
      byte[] json = pairs.next().value();
      Outline outline = Outline.of(json);
      seen.add(outline);
      Name found = new Name(wanted.databaseId(), outline.foldedName());
      idHints.put(found, outline.id());
      if (found.equals(wanted)) {
        TableInfo table = TableInfo.parse(json);
        if (table.isPublic()) {
          return table;
        }
      }
    }
    directory.add(known, wanted.databaseId(), new Outlines(seen));
    return null;
  }

  /** A table, view or sequence with its database. */
  public record Found(DatabaseInfo database, TableInfo table) {}

  /** Looks up both names, in one round trip where they still have the ids last seen. */
  public @Nullable Found find(String databaseName, String tableName, long ts) {
    Long databaseId = idHints.getIfPresent(new Name(NO_DATABASE, Names.fold(databaseName)));
    Long tableId =
        databaseId == null
            ? null
            : idHints.getIfPresent(new Name(databaseId, Names.fold(tableName)));
    if (databaseId != null && tableId != null) {
      List<byte @Nullable []> json =
          kv.snapshot(ts)
              .batchGet(
                  List.of(MetaKeys.database(databaseId), MetaKeys.table(databaseId, tableId)));
      byte[] databaseJson = json.get(0);
      byte[] tableJson = json.get(1);
      if (databaseJson != null && tableJson != null) {
        Found hinted = new Found(DatabaseInfo.parse(databaseJson), TableInfo.parse(tableJson));
        if (hasName(hinted.database, databaseName) && hasName(hinted.table, tableName)) {
          return hinted;
        }
      }
    }
    DatabaseInfo database = database(databaseName, ts);
    TableInfo table = database == null ? null : table(database, tableName, ts);
    return database == null || table == null ? null : new Found(database, table);
  }

  private static boolean hasName(DatabaseInfo database, String name) {
    return database.isPublic() && Names.same(database.name(), name);
  }

  private static boolean hasName(TableInfo table, String name) {
    return table.isPublic() && Names.same(table.name(), name);
  }

  /** The table of that id, in whatever state. */
  public @Nullable TableInfo table(long databaseId, long tableId, long ts) {
    byte[] json = kv.snapshot(ts).get(MetaKeys.table(databaseId, tableId));
    return json == null ? null : TableInfo.parse(json);
  }

  /** An enforced foreign key, and the table that has it as {@code database.table}. */
  public record Child(String qualifiedName, ForeignKeyInfo key) implements Serializable {}

  /** The tables, as {@code database.table}, whose enforced foreign keys refer to this one. */
  public List<String> foreignKeyChildren(DatabaseInfo database, TableInfo table, long ts) {
    return children(database, table, ts).stream().map(Child::qualifiedName).distinct().toList();
  }

  /** The keys that refer to this table, by the names of their own. */
  public List<Child> children(DatabaseInfo database, TableInfo table, long ts) {
    List<Child> children = new ArrayList<>();
    directory
        .all(ts)
        .forEach(
            (databaseId, tables) -> {
              for (Outline child : tables.children()) {
                for (ForeignKeyInfo key : child.keys()) {
                  DatabaseInfo home =
                      refersTo(key, database, table) ? database(databaseId, ts) : null;
                  if (home != null) {
                    children.add(new Child(home.name() + "." + child.name(), key));
                  }
                }
              }
            });
    children.sort(Comparator.comparing(Child::qualifiedName));
    return children;
  }

  private static boolean refersTo(ForeignKeyInfo key, DatabaseInfo database, TableInfo table) {
    return Names.same(key.parentTable(), table.name())
        && Names.same(key.parentDatabase(), database.name());
  }

  /** The latest schema version whose change is visible at the timestamp. */
  public long version(long ts) {
    return directory.version(ts);
  }

  private Iterator<KeyValue> definitions(long databaseId, long ts) {
    return kv.snapshot(ts)
        .scan(new KeyRange(MetaKeys.tablesStart(databaseId), MetaKeys.tablesEnd(databaseId)));
  }
}
