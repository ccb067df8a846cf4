package dev.tidbspark.it.programs;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * A column of a table or view.
 *
 * @param whenOmitted what a write that leaves the column out stores; empty if none may
 */
record Column(String name, Type type, Optional<String> whenOmitted) {
  /** Every table and view has it, which gives joins and MERGE something to match by. */
  static final Column ID = new Column("id", Type.INT);

  Column(String name, Type type) {
    this(name, type, Optional.empty());
  }

  static String names(List<Column> columns) {
    return list(columns, Column::name);
  }

  static String list(List<Column> columns, Function<Column, String> text) {
    return columns.stream().map(text).collect(joining(", "));
  }
}
