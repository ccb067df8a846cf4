package dev.tidbspark.codec;

/** A value that TiDB would refuse in strict mode. */
public class UnfitValueException extends CodecException {
  private static final long serialVersionUID = 1L;
  private static final int SHOWN_CHARACTERS = 80;

  public UnfitValueException(String message) {
    super(message);
  }

  /** Reads "column `c` cannot take the value 'v': reason", on one line however long v is. */
  public UnfitValueException(String column, String value, String reason) {
    super("column `" + column + "` cannot take the value '" + abbreviate(value) + "': " + reason);
  }

  /** The start of a user's value, fit for the first line of an error. */
  public static String abbreviate(String value) {
    String shown = value;
    if (value.codePointCount(0, value.length()) > SHOWN_CHARACTERS) {
      shown = value.substring(0, value.offsetByCodePoints(0, SHOWN_CHARACTERS)) + "...";
    }
    return shown.replace("\n", "\\n").replace("\r", "\\r");
  }
}
