package dev.tidbspark.codec.value;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;

/** Which kind of {@link Datum} a type stores. */
public enum StoredKind {
  INT(Datum.Int.class),
  UINT(Datum.UInt.class),
  REAL(Datum.Real.class),
  DECIMAL(Datum.Decimal.class),
  BYTES(Datum.Bytes.class),
  TIME(Datum.Time.class),
  DURATION(Datum.Duration.class),
  JSON(Datum.Json.class),
  VECTOR(Datum.Vector.class);

  private final Class<? extends Datum> datumClass;

  StoredKind(Class<? extends Datum> datumClass) {
    this.datumClass = datumClass;
  }

  /** For the hidden column of a multi-valued index, the kind of its elements. */
  public static StoredKind of(FieldType type) {
    return switch (type.kind()) {
      case TINYINT, SMALLINT, MEDIUMINT, INT, BIGINT -> type.unsigned() ? UINT : INT;
      case YEAR -> INT;
      case BIT, ENUM, SET -> UINT;
      case FLOAT, DOUBLE -> REAL;
      case DECIMAL -> DECIMAL;
      case CHAR, VARCHAR, VAR_STRING, TINYBLOB, BLOB, MEDIUMBLOB, LONGBLOB -> BYTES;
      case DATE, DATETIME, TIMESTAMP -> TIME;
      case TIME -> DURATION;
      case JSON -> JSON;
      case VECTOR -> VECTOR;
      case NULL, GEOMETRY, UNKNOWN ->
          throw new CodecException("this connector does not know how TiDB stores " + type.sql());
    };
  }

  public boolean holds(Datum value) {
    return value.getClass() == datumClass || value == Datum.NULL;
  }

  /** A value of another kind would encode without complaint, and read back as something else. */
  public void require(Datum value, ColumnInfo column) {
    if (!holds(value)) {
      throw new CodecException(
          value + " is not in the stored form of `" + column.name() + "` " + column.type().sql());
    }
  }
}
