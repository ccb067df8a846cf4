package dev.tidbspark.catalog.ddl;

import dev.tidbspark.errors.UnsupportedException;
import java.util.function.Supplier;

/** Why a statement cannot be put to TiDB. The caller adds which statement and table. */
final class Refusal extends RuntimeException {
  private static final long serialVersionUID = 1L;

  Refusal(String reason) {
    super(reason);
  }

  /** Builds a statement; {@code purpose} completes the sentence "Cannot ...". */
  static String explaining(String purpose, Supplier<String> statement) {
    try {
      return statement.get();
    } catch (Refusal e) {
      throw new UnsupportedException("Cannot " + purpose + ": " + e.getMessage() + ".");
    }
  }
}
