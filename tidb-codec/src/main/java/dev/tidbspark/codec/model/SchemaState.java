package dev.tidbspark.codec.model;

/** How far a DDL job has brought a database, table, column, index or constraint. */
public enum SchemaState {
  NONE,
  DELETE_ONLY,
  WRITE_ONLY,
  WRITE_REORGANIZATION,
  DELETE_REORGANIZATION,
  PUBLIC,
  REPLICA_ONLY,
  GLOBAL_TRANSACTION_ONLY,
  /** A state of a newer TiDB. */
  UNKNOWN;

  static SchemaState of(int code) {
    SchemaState[] inCodeOrder = values();
    return code >= 0 && code < inCodeOrder.length ? inCodeOrder[code] : UNKNOWN;
  }
}
