package dev.tidbspark.read.range;

import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.model.FieldType;

/** How TiDB's order of a column's strings relates to Spark's, which is by bytes. */
public enum StringOrder {
  /** The same. Types other than text count as this too. */
  BYTES,
  /** By bytes, once trailing spaces are dropped. */
  PADDED_BYTES,
  /** Unrelated, but equal bytes have equal sort keys. */
  WEIGHTS,
  /** A collation of a newer TiDB, whose sort keys cannot be made. */
  UNKNOWN;

  public static StringOrder of(FieldType type, boolean newCollations) {
    if (!newCollations || !type.isText()) {
      return BYTES;
    }
    Collation collation = Collation.find(type.collation());
    if (collation == null) {
      return UNKNOWN;
    } else if (!collation.keepsBytes()) {
      return WEIGHTS;
    }
    return collation.padsSpaces() ? PADDED_BYTES : BYTES;
  }
}
