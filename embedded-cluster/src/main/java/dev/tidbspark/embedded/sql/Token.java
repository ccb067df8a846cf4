package dev.tidbspark.embedded.sql;

/**
 * One word or sign of a statement.
 *
 * @param text without quotes or escapes; hex digits for {@code BYTES}
 * @param start where the token begins in the statement
 */
record Token(Kind kind, String text, int start) {
  enum Kind {
    WORD,
    QUOTED_NAME,
    STRING,
    NUMBER,
    BYTES,
    SIGN,
    END
  }

  boolean is(String wordOrSign) {
    return (kind == Kind.WORD || kind == Kind.SIGN) && text.equalsIgnoreCase(wordOrSign);
  }
}
