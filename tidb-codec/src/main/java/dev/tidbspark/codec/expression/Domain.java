package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.model.FieldType;

/** The families of types, which decide what an operator does. */
enum Domain {
  NULL,
  INTEGER,
  DECIMAL,
  REAL,
  /** Text and binary strings, ENUM and SET. */
  STRING,
  /** DATE, DATETIME and TIMESTAMP. */
  DATE,
  TIME,
  JSON,
  VECTOR;

  static Domain of(FieldType type) {
    if (type.array()) {
      return JSON;
    }
    return switch (type.kind()) {
      case NULL -> NULL;
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT, YEAR, BIT -> INTEGER;
      case DECIMAL -> DECIMAL;
      case FLOAT, DOUBLE -> REAL;
      case CHAR, VARCHAR, VAR_STRING, TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB, ENUM, SET -> STRING;
      case DATE, DATETIME, TIMESTAMP -> DATE;
      case TIME -> TIME;
      case JSON -> JSON;
      case VECTOR -> VECTOR;
      case GEOMETRY, UNKNOWN -> throw new UnsupportedExpressionException("a " + type.sql());
    };
  }

  boolean isExact() {
    return this == INTEGER || this == DECIMAL;
  }

  boolean isNumber() {
    return isExact() || this == REAL;
  }
}
