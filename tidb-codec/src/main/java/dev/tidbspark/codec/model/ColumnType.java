package dev.tidbspark.codec.model;

/** TiDB's type codes. Text and binary strings share theirs; the collation tells them apart. */
public enum ColumnType {
  TINYINT(1),
  SMALLINT(2),
  INT(3),
  FLOAT(4),
  DOUBLE(5),
  NULL(6),
  TIMESTAMP(7),
  BIGINT(8),
  MEDIUMINT(9),
  DATE(10),
  TIME(11),
  DATETIME(12),
  YEAR(13),
  VARCHAR(15),
  BIT(16),
  VECTOR(225),
  JSON(245),
  DECIMAL(246),
  ENUM(247),
  SET(248),
  TINYBLOB(249),
  MEDIUMBLOB(250),
  LONGBLOB(251),
  BLOB(252),
  VAR_STRING(253),
  CHAR(254),
  GEOMETRY(255),
  /** A type of a newer TiDB; {@link FieldType#code} has its number. */
  UNKNOWN(-1);

  private final int code;

  ColumnType(int code) {
    this.code = code;
  }

  public static ColumnType of(int code) {
    for (ColumnType type : values()) {
      if (type.code == code) {
        return type;
      }
    }
    return UNKNOWN;
  }

  public int code() {
    return code;
  }

  /** TINYINT to BIGINT; not YEAR or BIT. */
  public boolean isInteger() {
    return this == TINYINT
        || this == SMALLINT
        || this == MEDIUMINT
        || this == INT
        || this == BIGINT;
  }

  /** CHAR, VARCHAR, TEXT and their binary twins; not ENUM, SET or JSON. */
  public boolean isString() {
    return this == CHAR || this == VARCHAR || this == VAR_STRING || isBlob();
  }

  /** BLOB or TEXT of any size. */
  public boolean isBlob() {
    return this == TINYBLOB || this == BLOB || this == MEDIUMBLOB || this == LONGBLOB;
  }

  /** DATE, DATETIME or TIMESTAMP; not TIME. */
  public boolean hasDate() {
    return this == DATE || this == DATETIME || this == TIMESTAMP;
  }
}
