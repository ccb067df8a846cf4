package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;

/** A FOREIGN KEY constraint. Its name is empty if none was given. */
record ForeignKeyDefinition(
    String name,
    List<String> columns,
    TableName parent,
    List<String> parentColumns,
    int onDelete,
    int onUpdate) {
  private static final List<String> ACTIONS =
      List.of("", "restrict", "cascade", "set null", "no action", "set default");

  static ForeignKeyDefinition parse(Tokens in, String constraintName, String database) {
    in.expect("foreign", "key");
    String name = in.atName() ? in.name() : constraintName;
    List<String> columns = in.inBrackets(in::name);
    in.expect("references");
    TableName parent = TableName.parse(in, database);
    List<String> parentColumns = in.inBrackets(in::name);
    int onDelete = 0;
    int onUpdate = 0;
    while (in.at("on")) {
      if (in.accept("on", "delete")) {
        onDelete = action(in);
      } else {
        in.expect("on", "update");
        onUpdate = action(in);
      }
    }
    return new ForeignKeyDefinition(name, columns, parent, parentColumns, onDelete, onUpdate);
  }

  private static int action(Tokens in) {
    String words = in.at("set") || in.at("no") ? in.keyword() + " " + in.keyword() : in.keyword();
    if (!ACTIONS.contains(words)) {
      throw in.unexpected();
    }
    return ACTIONS.indexOf(words);
  }

  void addTo(Table table, boolean enforced) {
    long id = Json.increment(table.json, "max_fk_id");
    String given = name.isEmpty() ? "fk_" + id : name;
    ObjectNode key = Json.object().put("id", id);
    key.set("fk_name", Json.name(given));
    key.set("ref_schema", Json.name(parent.database()));
    key.set("ref_table", Json.name(parent.table()));
    key.set("ref_cols", Json.names(parentColumns));
    key.set("cols", Json.names(columns));
    key.put("on_delete", onDelete).put("on_update", onUpdate);
    key.put("state", Json.PUBLIC).put("version", enforced ? 1 : 0);
    Json.append(table.json, "fk_info", key);
    if (enforced && !table.hasKeyStartingWith(columns)) {
      IndexDefinition.supporting(given, columns).addTo(table);
    }
  }
}
