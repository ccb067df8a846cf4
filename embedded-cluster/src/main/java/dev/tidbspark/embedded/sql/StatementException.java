package dev.tidbspark.embedded.sql;

/** A refused statement, with the error number that TiDB gives for the same cause. */
final class StatementException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int code;

  StatementException(int code, String message) {
    super(message);
    this.code = code;
  }

  /** For what TiDB may well accept, but this stand-in does not do. */
  static StatementException unsupported(String what) {
    return new StatementException(1235, "The embedded cluster does not support " + what);
  }

  int code() {
    return code;
  }
}
