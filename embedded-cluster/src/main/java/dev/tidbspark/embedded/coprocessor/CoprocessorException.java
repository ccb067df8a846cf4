package dev.tidbspark.embedded.coprocessor;

/** A plan that cannot be built, or a row that cannot be decoded or evaluated. */
final class CoprocessorException extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final int GENERIC = 10000;
  private static final int OUT_OF_RANGE = 1690;

  private final int code;

  CoprocessorException(String message) {
    this(GENERIC, message);
  }

  private CoprocessorException(int code, String message) {
    super(message);
    this.code = code;
  }

  static CoprocessorException overflow(String type, String expression) {
    return new CoprocessorException(
        OUT_OF_RANGE, type + " value is out of range in '" + expression + "'");
  }

  static CoprocessorException unsupported(Object what) {
    return new CoprocessorException("The embedded cluster does not implement " + what);
  }

  int code() {
    return code;
  }
}
