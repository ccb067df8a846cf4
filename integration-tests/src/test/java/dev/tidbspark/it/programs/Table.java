package dev.tidbspark.it.programs;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** What a program knows of one of its tables. Iceberg has no keys, so they are judged here. */
final class Table implements Relation {
  private String name;
  private final List<Column> columns;
  private final Layout layout;
  private List<List<Object>> rows = List.of();

  Table(String name, List<Column> columns, Layout layout) {
    this.name = name;
    this.columns = new ArrayList<>(columns);
    this.layout = layout;
  }

  @Override
  public String name() {
    return name;
  }

  void rename(String newName) {
    name = newName;
  }

  /** The list itself, for DDL to change. */
  @Override
  public List<Column> columns() {
    return columns;
  }

  @Override
  public boolean dependsOn(Table table) {
    return table == this;
  }

  Layout layout() {
    return layout;
  }

  List<List<Object>> rows() {
    return rows;
  }

  void setRows(List<List<Object>> newRows) {
    rows = newRows;
  }

  List<Object> values(Column column) {
    return rows.stream().map(row -> row.get(columns.indexOf(column))).toList();
  }

  boolean hasNullInPrimaryKey(List<List<Object>> candidate) {
    return candidate.stream().anyMatch(row -> keyOf(row, layout.primaryKey()).contains(null));
  }

  boolean hasRepeatedKey(List<List<Object>> candidate) {
    for (List<Column> key : layout.uniqueKeys()) {
      Set<List<Object>> seen = new HashSet<>();
      for (List<Object> row : candidate) {
        List<Object> values = keyOf(row, key);
        if (!values.contains(null) && !seen.add(values)) {
          return true;
        }
      }
    }
    return false;
  }

  /** TiDB's default collation ignores trailing spaces. */
  private List<Object> keyOf(List<Object> row, List<Column> key) {
    List<Object> values = new ArrayList<>();
    for (Column column : key) {
      Object value = row.get(columns.indexOf(column));
      values.add(value instanceof String text ? text.stripTrailing() : value);
    }
    return values;
  }
}
