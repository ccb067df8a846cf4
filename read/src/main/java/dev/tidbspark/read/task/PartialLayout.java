package dev.tidbspark.read.task;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.read.vector.OutputColumn;
import java.io.Serializable;
import java.util.List;

/** The layout of a scan that returns partial aggregates: the groups, then the results. */
public record PartialLayout(List<Field> fields, List<Guard> guards) implements Layout {
  /** How Spark merges a field. */
  public enum Role {
    GROUP,
    COUNT,
    /** A sum of integers or decimals, which may be too large for its Spark type. */
    EXACT_SUM,
    /** Any other result, to which NULL adds nothing. */
    VALUE
  }

  /** An output, and its position among the store's columns. */
  public record Field(Role role, int slot, OutputColumn output) implements Serializable {}

  /** A column of the store's that is 1 if the argument of an aggregate overflowed in some row. */
  public record Guard(int slot, String aggregate) implements Serializable {}

  @Override
  public List<OutputColumn> outputs() {
    return fields.stream().map(Field::output).toList();
  }

  @Override
  public Shaper shaper(LoadedTable table) {
    return new PartialShaper(this, table.qualifiedName());
  }
}
