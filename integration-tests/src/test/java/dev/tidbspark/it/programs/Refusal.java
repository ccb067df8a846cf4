package dev.tidbspark.it.programs;

import dev.tidbspark.errors.BadValueException;
import dev.tidbspark.errors.DuplicateKeyException;
import dev.tidbspark.errors.UnsupportedException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.AnalysisException;

/** Every reason for which the connector may fail a statement that Iceberg runs. */
enum Refusal {
  /** docs/writing.md, "Repeated keys and upserts". */
  REPEATED_KEY,
  /** docs/ddl.md: the columns of a primary key become NOT NULL. */
  NULL_IN_PRIMARY_KEY,
  /** docs/writing.md, "Statements": an overwrite's condition may not hold a function. */
  OVERWRITE_CONDITION,
  /** The same place: Spark itself fails on a condition with a part that is always NULL. */
  OVERWRITE_BY_NULL,
  /** docs/reading.md: Spark leaves open which rows it evaluates, so only one plan may overflow. */
  ANSI_OVERFLOW;

  private static final Set<String> OVERFLOWS =
      Set.of("ARITHMETIC_OVERFLOW", "CAST_OVERFLOW", "NUMERIC_VALUE_OUT_OF_RANGE");

  static Optional<Refusal> of(Throwable failure) {
    if (has(failure, DuplicateKeyException.class, "Duplicate entry")) {
      return Optional.of(REPEATED_KEY);
    } else if (has(failure, BadValueException.class, "NULL")
        || has(failure, NullPointerException.class, "Null value appeared in non-nullable field")) {
      return Optional.of(NULL_IN_PRIMARY_KEY);
    } else if (has(failure, UnsupportedException.class, "Cannot overwrite")
        || has(failure, AnalysisException.class, "cannot translate expression to source filter")) {
      return Optional.of(OVERWRITE_CONDITION);
    } else if (causes(failure).anyMatch(Refusal::isSparksPredicateAssertion)) {
      return Optional.of(OVERWRITE_BY_NULL);
    }
    return sparkErrorClass(failure).filter(OVERFLOWS::contains).map(overflow -> ANSI_OVERFLOW);
  }

  /**
   * Whether the reason is true of this statement.
   *
   * @param result the rows that the statement left in Iceberg's table
   */
  boolean applies(Statement statement, State state, List<List<Object>> result) {
    return switch (this) {
      case REPEATED_KEY -> statement.written().filter(t -> t.hasRepeatedKey(result)).isPresent();
      case NULL_IN_PRIMARY_KEY ->
          statement.written().filter(t -> t.hasNullInPrimaryKey(result)).isPresent();
      case OVERWRITE_CONDITION, OVERWRITE_BY_NULL ->
          statement.kind().equals(Overwrites.BY_ANY_CONDITION);
      case ANSI_OVERFLOW -> state.anyAnsiExpression();
    };
  }

  /** The innermost of Spark's own names for the failure. */
  static Optional<String> sparkErrorClass(Throwable failure) {
    return causes(failure)
        .map(cause -> cause instanceof SparkThrowable spark ? spark.getErrorClass() : null)
        .filter(Objects::nonNull)
        .reduce((outer, inner) -> inner);
  }

  private static boolean isSparksPredicateAssertion(Throwable cause) {
    return cause instanceof AssertionError
        && Stream.of(cause.getStackTrace())
            .anyMatch(frame -> frame.getClassName().endsWith(".PushablePredicate$"));
  }

  private static boolean has(Throwable failure, Class<?> type, String words) {
    return causes(failure)
        .anyMatch(
            cause -> type.isInstance(cause) && String.valueOf(cause.getMessage()).contains(words));
  }

  private static Stream<Throwable> causes(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause);
  }
}
