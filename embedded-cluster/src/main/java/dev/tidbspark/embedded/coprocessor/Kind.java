package dev.tidbspark.embedded.coprocessor;

/** The types that evaluation tells apart. The comments name the class of their values. */
enum Kind {
  /** Long, signed or not by the type's flag. */
  INT,
  /** Double. */
  REAL,
  /** BigDecimal. */
  DECIMAL,
  /** byte[]. */
  STRING,
  /** Long, in the packed form. */
  TIME,
  /** Long, in nanoseconds. */
  DURATION,
  /** Long, the position. */
  ENUM,
  /** Long, the mask. */
  SET,
  /** byte[], as stored. */
  JSON,
  /** byte[], as stored. */
  VECTOR
}
