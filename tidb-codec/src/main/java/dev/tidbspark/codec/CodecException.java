package dev.tidbspark.codec;

/** Bytes that do not decode, or a definition that cannot be encoded for. */
public class CodecException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public CodecException(String message) {
    super(message);
  }

  public CodecException(String message, Throwable cause) {
    super(message, cause);
  }
}
