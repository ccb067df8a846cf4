package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import java.util.List;

/** Which collation an operation on several strings has. */
final class Collations {
  /** Stands for equally strong collations that differ. They can be joined but not compared. */
  private static final String MIXED = "mixed";

  private Collations() {}

  /** The type of a string made from these. A column's collation beats a literal's. */
  static FieldType merge(List<Term> strings) {
    int strongest = strings.stream().mapToInt(Term::coercibility).min().orElse(Term.OF_LITERAL);
    FieldType chosen = null;
    for (Term string : strings) {
      FieldType type = string.type();
      if (string.coercibility() != strongest) {
        continue;
      }
      if (type.isBinaryString()) {
        return ValueTypes.BINARY;
      }
      boolean agrees = chosen == null || chosen.collation().equals(type.collation());
      chosen =
          agrees
              ? FieldType.text(ColumnType.VAR_STRING, -1, type.charset(), type.collation())
              : FieldType.text(ColumnType.VAR_STRING, -1, "utf8mb4", MIXED);
    }
    return chosen == null ? ValueTypes.TEXT : chosen;
  }

  static Collation forComparing(List<Term> strings, Environment environment) {
    String name = merge(strings).collation();
    if (name.equals(MIXED)) {
      throw new UnsupportedExpressionException("a comparison of strings of different collations");
    }
    return Collation.of(name, environment.newCollations());
  }
}
