package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;

/** An expression that this connector cannot evaluate exactly as TiDB does. */
public final class UnsupportedExpressionException extends CodecException {
  private static final long serialVersionUID = 1L;

  UnsupportedExpressionException(String message) {
    super(message);
  }

  /** For an expression whose text is known, once it is known what it is for. */
  public UnsupportedExpressionException in(String role, String sql) {
    return new UnsupportedExpressionException(
        role + " is " + sql + ", and this connector cannot evaluate " + getMessage());
  }
}
