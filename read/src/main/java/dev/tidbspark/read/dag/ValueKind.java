package dev.tidbspark.read.dag;

import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import org.jspecify.annotations.Nullable;

/** The families of values that the store computes with, in the order that it numbers them. */
public enum ValueKind {
  INT(FieldType.of(ColumnType.BIGINT, 0, 20, 0)),
  REAL(FieldType.of(ColumnType.DOUBLE, 0, -1, -1)),
  DECIMAL(FieldType.of(ColumnType.DECIMAL, 0, 65, 0)),
  STRING(FieldType.of(ColumnType.VAR_STRING, FieldType.BINARY, -1, -1)),
  TIME(FieldType.of(ColumnType.DATETIME, 0, 26, 6)),
  DURATION(FieldType.of(ColumnType.TIME, 0, 17, 6));

  @SuppressWarnings("ImmutableEnumChecker") // A FieldType is a record of immutable parts.
  private final FieldType widest;

  ValueKind(FieldType widest) {
    this.widest = widest;
  }

  /** The type of a computed value of this kind. Strings are binary, so they compare by bytes. */
  public FieldType type() {
    return widest;
  }

  /** Null for types that no pushed expression works on. */
  public static @Nullable ValueKind of(FieldType type) {
    return switch (type.kind()) {
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT, YEAR, BIT, ENUM, SET -> INT;
      case FLOAT, DOUBLE -> REAL;
      case DECIMAL -> DECIMAL;
      case CHAR, VARCHAR, VAR_STRING, TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB -> STRING;
      case DATE, DATETIME, TIMESTAMP -> TIME;
      case TIME -> DURATION;
      case JSON, VECTOR, GEOMETRY, NULL, UNKNOWN -> null;
    };
  }
}
