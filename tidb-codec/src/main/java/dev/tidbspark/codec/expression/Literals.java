package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Syntax.Literal;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** SQL's literals, with the types that TiDB gives them. */
public final class Literals {
  static final Literal NULL = new Literal(Datum.NULL, ValueTypes.NULL);

  /** TiDB before 8 keeps a bound's {@code x'..'} as it was written. */
  private static final Pattern HEX =
      Pattern.compile("(?:_binary\\s*)?(?:0x(\\p{XDigit}*)|[xX]'(\\p{XDigit}*)')");

  private Literals() {}

  /**
   * A partition's bound, which TiDB has folded to a literal, as a value of no particular type.
   *
   * @throws UnsupportedExpressionException if it is anything else
   */
  public static Datum parse(String sql) {
    Matcher hex = HEX.matcher(sql);
    String digits = hex.matches() ? hex.group(hex.group(1) != null ? 1 : 2) : null;
    if (digits != null && digits.length() % 2 == 0) {
      return new Datum.Bytes(HexFormat.of().parseHex(digits));
    }
    if (Parser.parse(sql) instanceof Literal literal) {
      return literal.value();
    }
    throw new UnsupportedExpressionException("a bound that is not a literal");
  }

  static Literal text(String text) {
    return new Literal(Datum.Bytes.of(text), ValueTypes.TEXT);
  }

  static Literal number(String text) {
    Datum value;
    if (text.contains("e") || text.contains("E")) {
      value = new Datum.Real(Double.parseDouble(text));
    } else {
      BigDecimal exact = new BigDecimal(text);
      int bits = exact.toBigInteger().bitLength();
      if (text.contains(".") || bits > Long.SIZE || (bits == Long.SIZE && exact.signum() < 0)) {
        value = new Datum.Decimal(exact);
      } else if (bits == Long.SIZE) {
        value = new Datum.UInt(exact.longValue());
      } else {
        FieldType asWritten = FieldType.of(ColumnType.BIGINT, 0, text.length(), 0);
        return new Literal(new Datum.Int(exact.longValue()), asWritten);
      }
    }
    return new Literal(value, ValueTypes.of(value));
  }

  static @Nullable Literal keyword(String word) {
    return switch (word) {
      case "null" -> NULL;
      case "true" -> new Literal(Term.TRUE, Term.BOOLEAN);
      case "false" -> new Literal(Term.FALSE, Term.BOOLEAN);
      default -> null;
    };
  }

  /** A string after a character set, such as {@code _utf8mb4}, or after DATE, TIME or TIMESTAMP. */
  static Syntax introduced(String word, String text) {
    if (word.startsWith("_")) {
      return new Literal(Datum.Bytes.of(text), CastTypes.text(word.substring(1), -1));
    }
    int scale = text.contains(".") ? Math.min(text.length() - text.lastIndexOf('.') - 1, 6) : 0;
    FieldType type =
        switch (word) {
          case "date" -> ValueTypes.DATE;
          case "time" -> ValueTypes.time(scale);
          case "timestamp" -> ValueTypes.datetime(scale);
          default -> throw new UnsupportedExpressionException("the literal " + word + "'..'");
        };
    return new Syntax.Cast(text(text), type);
  }
}
