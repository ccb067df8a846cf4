package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.sql.Expression.Kind;
import java.util.ArrayList;
import java.util.List;

/** A primary key or an index of a CREATE or ALTER statement. */
final class IndexDefinition {
  /** A column, with a prefix length or -1, or an expression. */
  private record Part(Expression value, long prefix) {}

  boolean primary;
  boolean clustered = true;

  private String name;
  private boolean unique;
  private boolean global;
  private boolean invisible;
  private boolean flagsColumns = true;
  private String comment = "";
  private List<Part> parts = List.of();

  private IndexDefinition(String name) {
    this.name = name;
  }

  static boolean isNext(Tokens in) {
    return in.at("primary") || in.at("unique") || in.at("key") || in.at("index");
  }

  /** Reads as far as the name, which is where CREATE INDEX differs. */
  static IndexDefinition parseHead(Tokens in, String constraintName) {
    IndexDefinition index = new IndexDefinition(constraintName);
    index.primary = in.accept("primary");
    index.unique = index.primary || in.accept("unique");
    in.acceptAny("key", "index");
    if (in.atName() && !in.at("using")) {
      index.name = in.name();
    }
    return index;
  }

  IndexDefinition parseParts(Tokens in) {
    options(in);
    parts = in.inBrackets(() -> part(in));
    options(in);
    if (in.accept("comment")) {
      comment = in.string();
      options(in);
    }
    return this;
  }

  static IndexDefinition parseInColumn(Tokens in, String column) {
    IndexDefinition index = new IndexDefinition("");
    index.primary = !in.accept("unique");
    index.unique = true;
    in.accept("primary");
    in.accept("key");
    index.parts = List.of(new Part(Expression.of(Kind.COLUMN, column), -1));
    index.options(in);
    return index;
  }

  /** The index that TiDB adds for a foreign key. */
  static IndexDefinition supporting(String name, List<String> columns) {
    IndexDefinition index = new IndexDefinition(name);
    index.parts = columns.stream().map(c -> new Part(Expression.of(Kind.COLUMN, c), -1)).toList();
    index.flagsColumns = false;
    return index;
  }

  boolean covers(String column) {
    return parts.stream().anyMatch(part -> part.value.text().equalsIgnoreCase(column));
  }

  void addTo(Table table) {
    String indexName = primary ? "PRIMARY" : name.isEmpty() ? freeName(table) : name;
    if (primary ? table.hasPrimaryKey() : table.findIndex(indexName).isPresent()) {
      throw new StatementException(primary ? 1068 : 1061, "Duplicate key name '" + indexName + "'");
    }
    List<ObjectNode> columns = new ArrayList<>();
    for (Part part : parts) {
      String hiddenName = "_V$_" + indexName + "_" + columns.size();
      columns.add(
          part.value.kind() == Kind.COLUMN
              ? table.column(part.value.text())
              : HiddenColumns.add(table, hiddenName, part.value.withoutBrackets()));
    }
    if (primary) {
      columns.forEach(
          c -> ColumnType.changeFlags(c, ColumnType.PRIMARY_KEY | ColumnType.NOT_NULL, 0));
    } else if (flagsColumns) {
      ColumnType.changeFlags(columns.get(0), flag(unique, columns.size()), 0);
    }
    if (primary && clustered) {
      if (columns.size() == 1 && ColumnType.of(columns.get(0)).isInteger()) {
        table.json.put("pk_is_handle", true);
        return;
      }
      table.json.put("is_common_handle", true).put("common_handle_version", 1);
    }
    Json.append(table.json, "index_info", toJson(table, indexName, columns));
  }

  /** The flag that an index puts on its first column. */
  static int flag(boolean unique, int columns) {
    return unique && columns == 1 ? ColumnType.UNIQUE_KEY : ColumnType.MULTIPLE_KEY;
  }

  private ObjectNode toJson(Table table, String indexName, List<ObjectNode> columns) {
    ObjectNode index = Json.object().put("id", Json.increment(table.json, "max_idx_id"));
    index.set("idx_name", Json.name(indexName));
    index.set("tbl_name", Json.name(""));
    for (int i = 0; i < columns.size(); i++) {
      Json.append(index, "idx_cols", partJson(columns.get(i), parts.get(i).prefix));
    }
    return index
        .put("state", Json.PUBLIC)
        .put("backfill_state", 0)
        .put("comment", comment)
        .put("index_type", 1)
        .put("is_unique", unique)
        .put("is_primary", primary)
        .put("is_invisible", invisible)
        .put("is_global", global)
        .put("mv_index", columns.stream().anyMatch(column -> ColumnType.of(column).array))
        .putNull("vector_index");
  }

  private static ObjectNode partJson(ObjectNode column, long prefix) {
    ColumnType type = ColumnType.of(column);
    String name = Json.nameOf(column, "name");
    if (type.isBlob() && prefix < 0) {
      throw new StatementException(
          1170, "BLOB/TEXT column '" + name + "' used in key specification without a key length");
    }
    ObjectNode part = Json.object();
    part.set("name", Json.name(name));
    part.set("offset", column.get("offset"));
    return part.put("length", prefix == type.length && !type.isBlob() ? -1 : prefix);
  }

  private String freeName(Table table) {
    Expression first = parts.get(0).value;
    String base = first.kind() == Kind.COLUMN ? first.text() : "expression_index";
    String candidate = base;
    for (int n = 2; table.findIndex(candidate).isPresent(); n++) {
      candidate = base + "_" + n;
    }
    return candidate;
  }

  private static Part part(Tokens in) {
    Expression value =
        in.at("(") ? ExpressionParser.operand(in) : Expression.of(Kind.COLUMN, in.name());
    long prefix = in.at("(") ? in.inBrackets(in::number).get(0) : -1;
    in.acceptAny("asc", "desc");
    return new Part(value, prefix);
  }

  private void options(Tokens in) {
    while (true) {
      if (in.accept("nonclustered")) {
        clustered = false;
      } else if (in.accept("global")) {
        global = true;
      } else if (in.accept("invisible")) {
        invisible = true;
      } else if (!in.acceptAny("clustered", "local", "visible") && !in.accept("using", "btree")) {
        return;
      }
    }
  }
}
