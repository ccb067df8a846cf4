package dev.tidbspark.api;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.MetaKeys;
import dev.tidbspark.codec.model.Names;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.model.TableName;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.KvClient;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * TiDB's schema as of a timestamp, read from TiKV. Names ignore letter case, and what is not yet or
 * no longer public has no name.
 *
 * <p>TiKV keeps definitions by id, so finding a name takes a scan. The id found is remembered as a
 * hint only: every look-up reads the definition again and checks its name, and so is never stale.
 */
public final class Schemas {
  private static final long NO_DATABASE = -1;

  private record Name(long databaseId, String folded) {}

  private final KvClient kv;
  private final ForeignKeys foreignKeys;
  private final Cache<Name, Long> idHints =
      Caffeine.newBuilder().maximumSize(200_000).executor(Runnable::run).build();

  Schemas(KvClient kv) {
    this.kv = kv;
    this.foreignKeys = new ForeignKeys(kv, this);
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
    Long hint = idHints.getIfPresent(wanted);
    TableInfo hinted = hint == null ? null : table(database.id(), hint, ts);
    if (hinted != null && hasName(hinted, name)) {
      return hinted;
    }
    for (Iterator<KeyValue> pairs = definitions(database.id(), ts); pairs.hasNext(); ) {
      byte[] json = pairs.next().value();
      TableName header = TableName.parse(json);
      Name found = new Name(database.id(), Names.fold(header.name()));
      idHints.put(found, header.id());
      if (found.equals(wanted)) {
        TableInfo table = TableInfo.parse(json);
        if (table.isPublic()) {
          return table;
        }
      }
    }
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

  /** The tables, as {@code database.table}, whose enforced foreign keys refer to this one. */
  public List<String> foreignKeyChildren(DatabaseInfo database, TableInfo table, long ts) {
    return foreignKeys.children(database.name(), table.name(), ts);
  }

  /** The latest schema version whose change is visible at the timestamp. */
  public long version(long ts) {
    long handedOut = MetaKeys.parseNumber(kv.snapshot(ts).get(MetaKeys.schemaVersion()));
    // TiDB raises the number first, and commits the change together with its diff afterwards.
    boolean applied = handedOut == 0 || kv.snapshot(ts).get(MetaKeys.schemaDiff(handedOut)) != null;
    return applied ? handedOut : handedOut - 1;
  }

  Iterator<KeyValue> definitions(long databaseId, long ts) {
    return kv.snapshot(ts)
        .scan(new KeyRange(MetaKeys.tablesStart(databaseId), MetaKeys.tablesEnd(databaseId)));
  }
}
