package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.List;

/** An expression as parsed. Operators, and keywords such as a unit of time, are calls and text. */
sealed interface Syntax {
  record Literal(Datum value, FieldType type) implements Syntax {}

  record Column(String name) implements Syntax {}

  /** The name is in lower case. */
  record Apply(String name, List<Syntax> arguments) implements Syntax {
    static Apply of(String name, Syntax... arguments) {
      return new Apply(name, List.of(arguments));
    }
  }

  record Cast(Syntax operand, FieldType type) implements Syntax {}
}
