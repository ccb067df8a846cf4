package dev.tidbspark.embedded.sql;

import java.util.List;
import java.util.stream.Stream;

/** The answer to a statement: rows of text, or no columns for a plain acknowledgement. */
record Result(List<String> columns, List<List<String>> rows) {
  static final Result DONE = new Result(List.of(), List.of());

  static Result column(String name, Stream<String> values) {
    return new Result(List.of(name), values.map(List::of).toList());
  }
}
