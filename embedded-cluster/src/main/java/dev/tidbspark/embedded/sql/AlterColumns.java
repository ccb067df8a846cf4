package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Collections;
import java.util.List;

/** The column changes of ALTER TABLE. */
final class AlterColumns {
  private static final int KEY_FLAGS = ColumnType.UNIQUE_KEY | ColumnType.MULTIPLE_KEY;

  private final Tokens in;
  private final Table table;
  private final Session session;

  AlterColumns(Tokens in, Table table, Session session) {
    this.in = in;
    this.table = table;
    this.session = session;
  }

  void add() {
    ObjectNode column = definition(false);
    if (column.path("generated_stored").asBoolean()) {
      throw new StatementException(3106, "Adding a stored generated column is not supported");
    }
    ColumnDefaults.freezeOrigin(column, session.zone());
    table.addColumn(column, position(table.columns(), table.columns().size()));
  }

  void drop() {
    String name = in.name();
    List<ObjectNode> columns = table.columns();
    ObjectNode column =
        Json.named(columns, "name", name).orElseThrow(() -> AlterTable.missing(name));
    String stored = Json.nameOf(column, "name");
    List<ObjectNode> indexes = table.indexes();
    indexes.removeIf(index -> Table.columnsOf(index).equals(List.of(stored)));
    if (table.primaryKey().contains(stored)
        || indexes.stream().anyMatch(index -> Table.columnsOf(index).contains(stored))) {
      throw new StatementException(
          8200, "can't drop column " + name + " with composite index or Primary Key covered now");
    }
    Json.setList(table.json, "index_info", indexes);
    columns.remove(column);
    table.setColumns(columns);
  }

  void modify(String name) {
    ObjectNode old = table.column(name);
    ColumnType was = ColumnType.of(old);
    ObjectNode column = definition(was.has(ColumnType.PRIMARY_KEY));
    ColumnType.changeFlags(column, was.flags & KEY_FLAGS, 0);
    for (String kept : List.of("id", "origin_default", "origin_default_bit")) {
      column.set(kept, old.get(kept));
    }
    ColumnType now = ColumnType.of(column);
    if (now.has(ColumnType.NOT_NULL) && !was.has(ColumnType.NOT_NULL)) {
      session.schema().requireEmpty(table, "making a column NOT NULL");
    }
    if (!keepsStoredValues(was, now)) {
      session.schema().requireEmpty(table, "a change of type that rewrites rows");
      column.put("id", Json.increment(table.json, "max_col_id"));
      table.indexes().stream()
          .filter(index -> Table.columnsOf(index).contains(Json.nameOf(old, "name")))
          .forEach(index -> index.put("id", Json.increment(table.json, "max_idx_id")));
    }
    List<ObjectNode> columns = table.columns();
    int offset = columns.indexOf(old);
    columns.remove(offset);
    columns.add(position(columns, offset), column);
    renameInIndexes(name, column);
    table.setColumns(columns);
  }

  void rename() {
    String name = in.name();
    in.expect("to");
    ObjectNode column = table.column(name);
    column.set("name", Json.name(in.name()));
    renameInIndexes(name, column);
    table.setColumns(table.columns());
  }

  void changeDefault() {
    ObjectNode column = table.column(in.name());
    if (in.accept("drop", "default")) {
      column.putNull("default").putNull("default_bit").put("default_is_expr", false);
      ColumnType.changeFlags(column, ColumnType.NO_DEFAULT, 0);
    } else {
      in.expect("set", "default");
      ColumnDefaults.set(column, ExpressionParser.operand(in), session.zone());
    }
  }

  private ObjectNode definition(boolean primary) {
    ColumnDefinition column = ColumnDefinition.parse(in, Collation.of(table.json));
    if (!column.indexes.isEmpty()) {
      throw new StatementException(8200, "Unsupported key in an added or modified column");
    }
    return column.finish(primary, session.zone());
  }

  private int position(List<ObjectNode> columns, int otherwise) {
    if (in.accept("first")) {
      return 0;
    }
    return in.accept("after") ? columns.indexOf(table.column(in.name())) + 1 : otherwise;
  }

  private void renameInIndexes(String oldName, ObjectNode column) {
    for (ObjectNode index : table.indexes()) {
      Json.named(Json.list(index, "idx_cols"), "name", oldName)
          .ifPresent(part -> part.set("name", column.get("name")));
    }
  }

  private static boolean keepsStoredValues(ColumnType was, ColumnType now) {
    if (was.has(ColumnType.UNSIGNED) != now.has(ColumnType.UNSIGNED)
        || !was.collation.equals(now.collation)) {
      return false;
    }
    if (was.isInteger()) {
      return ColumnType.INTEGERS.indexOf(now.code) >= ColumnType.INTEGERS.indexOf(was.code);
    }
    if (was.code == ColumnType.DECIMAL) {
      return now.code == was.code && now.length == was.length && now.decimals == was.decimals;
    }
    boolean sameFamily =
        now.code == was.code || (now.isBlob() && (was.isBlob() || was.code == ColumnType.VARCHAR));
    return sameFamily
        && now.length >= was.length
        && Collections.indexOfSubList(now.members, was.members) == 0;
  }
}
