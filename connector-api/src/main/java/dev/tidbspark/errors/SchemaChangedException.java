package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** A definition changed, or is changing, under the statement. Load the table and run it again. */
public final class SchemaChangedException extends TiDBException {
  private static final long serialVersionUID = 1L;

  public SchemaChangedException(String detail) {
    this(detail, null);
  }

  public SchemaChangedException(String detail, @Nullable Throwable cause) {
    super(ErrorCode.SCHEMA_CHANGED, detail, cause);
  }
}
