package dev.tidbspark.it.programs;

import java.util.List;

/** What a query can read from. */
interface Relation {
  String name();

  List<Column> columns();

  /** Whether a change to the table's definition reaches this. */
  boolean dependsOn(Table table);

  /** The columns as a query names them after {@code FROM name alias}. */
  default List<Column> as(String alias) {
    return columns().stream().map(c -> new Column(alias + "." + c.name(), c.type())).toList();
  }
}
