package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.sql.Schema.Action;
import java.util.Optional;
import java.util.function.Consumer;

/** The statements that create, change and drop databases, tables and views. */
final class Ddl {
  private final Tokens in;
  private final Session session;
  private final Schema schema;

  Ddl(Tokens in, Session session) {
    this.in = in;
    this.session = session;
    schema = session.schema();
  }

  /** Runs the statement if it is one of these. */
  boolean accept() {
    if (in.accept("create")) {
      create();
    } else if (in.accept("drop")) {
      drop();
    } else if (in.accept("alter", "table")) {
      alterTable();
    } else if (in.accept("alter", "database") || in.accept("alter", "schema")) {
      ObjectNode database = schema.database(databaseName("alter"));
      schema.putDatabase(withOptions(database), Action.ALTER_DATABASE);
    } else if (in.accept("rename", "table")) {
      do {
        TableName from = tableName("drop");
        in.expect("to");
        rename(from, tableName("create"));
      } while (in.accept(","));
    } else if (in.accept("truncate")) {
      in.accept("table");
      Table old = schema.table(tableName("drop"));
      schema.replaceTable(old, copy(old, old.databaseId, schema.newId()), Action.TRUNCATE_TABLE);
    } else {
      return false;
    }
    return true;
  }

  static ObjectNode newDatabase(long id, String name) {
    ObjectNode database = Json.object().put("id", id);
    database.set("db_name", Json.name(name));
    Collation.DEFAULT.applyTo(database);
    database.putObject("Deprecated");
    return database.put("state", Json.PUBLIC).putNull("policy_ref_info");
  }

  private void create() {
    if (in.acceptAny("database", "schema")) {
      boolean quietly = in.accept("if", "not", "exists");
      String name = databaseName("create");
      ObjectNode database = withOptions(newDatabase(schema.newId(), name));
      if (schema.findDatabase(name).isEmpty()) {
        schema.putDatabase(database, Action.CREATE_DATABASE);
      } else if (!quietly) {
        throw new StatementException(1007, "Can't create database '" + name + "'; database exists");
      }
    } else if (IndexDefinition.isNext(in)) {
      IndexDefinition index = IndexDefinition.parseHead(in, "");
      in.expect("on");
      alter(tableName("index"), change -> change.addIndex(index.parseParts(in)));
    } else if (in.accept("view")) {
      createView();
    } else {
      createTable();
    }
  }

  private void createTable() {
    boolean temporary = in.accept("global", "temporary");
    in.expect("table");
    boolean quietly = in.accept("if", "not", "exists");
    TableName name = tableName("create");
    Table table = Table.empty(schema.database(name.database()), schema.newId(), name.table());
    if (in.accept("like")) {
      table = copy(schema.table(tableName("select")), table.databaseId, table.id());
      table.json.putNull("fk_info").put("auto_inc_id", 0).set("name", Json.name(name.table()));
    } else {
      new CreateTable(in, table, session, name.database()).parse();
    }
    if (!quietly || schema.findTable(name).isEmpty()) {
      requireFree(name);
      table.json.put("temp_table_type", temporary ? 1 : 0);
      store(table, Action.CREATE_TABLE);
    }
  }

  /** Enough of a view to be listed. Its query is kept as text and never looked at. */
  private void createView() {
    TableName name = tableName("create");
    requireFree(name);
    in.expect("as");
    Table view = Table.empty(schema.database(name.database()), schema.newId(), name.table());
    view.json.putObject("view").put("view_select", in.rest());
    while (!in.atEnd()) {
      in.next();
    }
    store(view, Action.CREATE_TABLE);
  }

  private void drop() {
    if (in.acceptAny("database", "schema")) {
      boolean quietly = in.accept("if", "exists");
      String name = databaseName("drop");
      if (!quietly && schema.findDatabase(name).isEmpty()) {
        throw new StatementException(
            1008, "Can't drop database '" + name + "'; database doesn't exist");
      }
      schema.findDatabase(name).ifPresent(schema::dropDatabase);
    } else if (in.accept("index")) {
      String index = in.name();
      in.expect("on");
      alter(tableName("index"), change -> change.dropIndex(index));
    } else {
      boolean view = in.accept("view");
      in.expect(view ? new String[0] : new String[] {"table"});
      boolean quietly = in.accept("if", "exists");
      for (TableName name : in.commaSeparated(() -> tableName("drop"))) {
        Optional<Table> table =
            schema.findTable(name).filter(t -> t.json.hasNonNull("view") == view);
        if (!quietly && table.isEmpty()) {
          throw new StatementException(1051, "Unknown table '" + name + "'");
        }
        table.ifPresent(schema::dropTable);
      }
    }
  }

  private void alterTable() {
    TableName name = tableName("alter");
    if (in.accept("rename", "to") || in.accept("rename", "as")) {
      rename(name, tableName("create"));
    } else {
      alter(name, AlterTable::parse);
    }
  }

  private void alter(TableName name, Consumer<AlterTable> change) {
    Table table = schema.table(name);
    change.accept(new AlterTable(in, table, session, name.database()));
    Json.increment(table.json, "revision");
    store(table, Action.ALTER_TABLE);
  }

  private void store(Table table, Action action) {
    schema.putTable(table, action);
    long nextId = table.json.path("auto_inc_id").asLong();
    schema.raiseCounter(table, table.autoIncrementCounter(), nextId - 1);
    schema.raiseCounter(table, "TARID", table.json.path("auto_rand_id").asLong() - 1);
  }

  private void rename(TableName from, TableName to) {
    Table old = schema.table(from);
    requireFree(to);
    Table table = new Table(schema.database(to.database()).path("id").asLong(), old.json);
    table.json.set("name", Json.name(to.table()));
    schema.replaceTable(old, table, Action.RENAME_TABLE);
  }

  /** The same definition under new ids, and so without rows. */
  private Table copy(Table table, long databaseId, long id) {
    Table copy = new Table(databaseId, table.json.deepCopy().put("id", id));
    copy.partitions().forEach(partition -> partition.put("id", schema.newId()));
    return copy;
  }

  private ObjectNode withOptions(ObjectNode database) {
    while (!in.atEnd()) {
      in.accept("default");
      Optional.ofNullable(Collation.accept(in)).orElseThrow(in::unexpected).applyTo(database);
    }
    return database;
  }

  private void requireFree(TableName name) {
    if (schema.findTable(name).isPresent()) {
      throw new StatementException(1050, "Table '" + name + "' already exists");
    }
  }

  private String databaseName(String privilege) {
    String name = in.name();
    session.require(privilege, new TableName(name, ""));
    return name;
  }

  private TableName tableName(String privilege) {
    TableName name = TableName.parse(in, session.database());
    session.require(privilege, name);
    return name;
  }
}
