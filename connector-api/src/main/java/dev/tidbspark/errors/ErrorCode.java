package dev.tidbspark.errors;

import org.jspecify.annotations.Nullable;

/** The kinds of failure. Each has a subclass of {@link TiDBException}, which describes it. */
public enum ErrorCode {
  WRITE_CONFLICT("40001"),
  SCHEMA_CHANGED("40001"),
  UNREACHABLE("08006"),
  OUTCOME_UNKNOWN("40003"),
  DUPLICATE_KEY("23505"),
  BAD_VALUE("22000"),
  FOREIGN_KEY("23503"),
  UNSUPPORTED("0A000"),
  READ_ONLY("25006"),
  ACCESS_DENIED("42501"),
  SNAPSHOT_TOO_OLD("72000"),
  LIMIT_EXCEEDED("54000"),
  BAD_SETTING("22023"),
  UNEXPECTED("58000");

  private final String sqlState;

  ErrorCode(String sqlState) {
    this.sqlState = sqlState;
  }

  /** The code as messages spell it, such as {@code TIDB_WRITE_CONFLICT}. */
  public String text() {
    return "TIDB_" + name();
  }

  String sqlState() {
    return sqlState;
  }

  boolean isRetryable() {
    return this == WRITE_CONFLICT || this == SCHEMA_CHANGED || this == UNREACHABLE;
  }

  /** A new failure of this kind. */
  public TiDBException exception(String detail, @Nullable Throwable cause) {
    return switch (this) {
      case WRITE_CONFLICT -> new WriteConflictException(detail, cause);
      case SCHEMA_CHANGED -> new SchemaChangedException(detail, cause);
      case UNREACHABLE -> new UnreachableException(detail, cause);
      case OUTCOME_UNKNOWN -> new OutcomeUnknownException(detail, cause);
      case DUPLICATE_KEY -> new DuplicateKeyException(detail, cause);
      case BAD_VALUE -> new BadValueException(detail, cause);
      case FOREIGN_KEY -> new ForeignKeyException(detail, cause);
      case UNSUPPORTED -> new UnsupportedException(detail, cause);
      case READ_ONLY -> new ReadOnlyException(detail, cause);
      case ACCESS_DENIED -> new AccessDeniedException(detail, cause);
      case SNAPSHOT_TOO_OLD -> new SnapshotTooOldException(detail, cause);
      case LIMIT_EXCEEDED -> new LimitExceededException(detail, cause);
      case BAD_SETTING -> new BadSettingException(detail, cause);
      case UNEXPECTED -> new UnexpectedException(detail, cause);
    };
  }
}
