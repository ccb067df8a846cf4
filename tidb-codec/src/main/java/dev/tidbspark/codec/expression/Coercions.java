package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.Converter;
import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Term.Form;
import dev.tidbspark.codec.json.JsonValues;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.ZoneId;

/** The conversions that TiDB puts between a value and a function that wants another type. */
final class Coercions {
  /** Up to this many digits, TiDB makes a double of a decimal in floating point. */
  private static final int SHORT_DECIMAL_DIGITS = 12;

  private static final int WORD_DIGITS = 9;
  private static final Datum EMPTY = Datum.Bytes.of("");

  private final Environment environment;

  Coercions(Environment environment) {
    this.environment = environment;
  }

  /** As a column of that type would take it, which for most types is what a cast does too. */
  Term convert(Term term, FieldType type) {
    Term source = prepare(term, type);
    return source.map(type, converter(source.type(), type)::convert);
  }

  /** Refuses what {@link Converter} would get wrong, and rounds off digits that TiDB hides. */
  Term prepare(Term term, FieldType target) {
    Domain from = term.domain();
    Domain to = Domain.of(target);
    if (term.form() == Form.PLAIN || (from == to && to != Domain.STRING)) {
      return term;
    } else if (from == Domain.DECIMAL && to == Domain.REAL) {
      return real(term);
    }
    boolean known =
        from.isNumber() && (to.isNumber() || (term.form() == Form.VARYING && to != Domain.JSON));
    if (!known) {
      throw term.unusableAs(target.sql().replaceFirst("\\(.*\\)", ""));
    }
    return term;
  }

  /** An integer, decimal or double, whichever arithmetic would take the term as. */
  Term number(Term term) {
    return term.domain().isNumber() ? term : real(term);
  }

  /** For a position, a length or the like. */
  Term integer(Term term) {
    if (term.domain() != Domain.INTEGER) {
      throw term.unusableAs("an integer");
    }
    return term;
  }

  Term real(Term term) {
    Domain domain = term.domain();
    if (domain == Domain.REAL) {
      return term;
    } else if (domain == Domain.DECIMAL && term.form().hidesDigits()) {
      if (term.form() == Form.OPAQUE) {
        throw term.unusableAs("a double");
      }
      return term.map(ValueTypes.DOUBLE, value -> shown(Fractions.exact(value), term));
    } else if (term.hasMembers()
        || !(domain.isExact() || domain == Domain.STRING || domain == Domain.JSON)) {
      throw term.unusableAs("a number");
    }
    Converter converter = converter(term.type(), ValueTypes.DOUBLE);
    // A column refuses the empty string; an operator takes it as zero.
    return term.map(
        ValueTypes.DOUBLE,
        value -> value.equals(EMPTY) ? new Datum.Real(0) : converter.convert(value));
  }

  /** An integer that is zero for false. */
  Term truth(Term term) {
    if (term.domain() == Domain.INTEGER || term.domain() == Domain.NULL) {
      return term;
    } else if (term.domain() == Domain.DECIMAL) {
      return term.map(Term.BOOLEAN, value -> Term.bool(Fractions.exact(value).signum() != 0));
    } else if (term.domain() == Domain.JSON) {
      throw term.unusableAs("a condition");
    }
    return real(term).map(Term.BOOLEAN, value -> Term.bool(Values.real(value) != 0));
  }

  /** Bytes: the term itself if it is a string, or else how it prints. */
  Term string(Term term) {
    FieldType type = term.type();
    if (term.hasMembers()) {
      FieldType text = FieldType.text(ColumnType.VAR_STRING, -1, type.charset(), type.collation());
      return convert(term, text);
    } else if (term.domain() == Domain.STRING) {
      return term;
    } else if (term.domain() == Domain.VECTOR) {
      throw term.unusableAs("text");
    } else if (type.kind() == ColumnType.YEAR) {
      return term.map(
              ValueTypes.TEXT,
              year -> Datum.Bytes.of(Values.bits(year) == 0 ? "0000" : "" + Values.bits(year)))
          .coercible(Term.OF_NUMBER);
    }
    return convert(term, ValueTypes.TEXT)
        .coercible(term.domain() == Domain.JSON ? Term.OF_COLUMN : Term.OF_NUMBER);
  }

  /** A DATE or DATETIME; a TIMESTAMP becomes wall time in the session's zone. */
  Term wallTime(Term term) {
    if (term.type().kind() == ColumnType.TIMESTAMP) {
      ZoneId zone = environment.zone();
      return term.map(
              ValueTypes.datetime(term.type().scale()),
              utc -> new Datum.Time(Times.fromUtc(Values.packed(utc), zone)))
          .in(term.form());
    } else if (term.domain() == Domain.DATE) {
      return term;
    } else if (term.domain() != Domain.STRING || term.hasMembers()) {
      throw term.unusableAs("a date");
    }
    return convert(term, ValueTypes.datetime(6));
  }

  /** A JSON document, which a string is parsed as. */
  Term document(Term term) {
    if (term.domain() == Domain.JSON) {
      return term;
    } else if (!term.type().isText()) {
      throw term.unusableAs("a JSON document");
    }
    return convert(term, ValueTypes.JSON);
  }

  /** A JSON value, in which a string is just a string. */
  Term jsonValue(Term term) {
    FieldType type = term.type();
    if (term.domain() == Domain.JSON || term.domain() == Domain.NULL) {
      return term;
    } else if (type.isText()) {
      return term.map(ValueTypes.JSON, text -> JsonValues.string(Values.bytes(text)).toDatum());
    } else if (type.hasFlag(Term.BOOLEAN_FLAG)) {
      return term.map(
          ValueTypes.JSON,
          truth -> (Values.isTrue(truth) ? JsonValues.TRUE : JsonValues.FALSE).toDatum());
    } else if (term.domain() == Domain.STRING || term.domain() == Domain.VECTOR) {
      throw term.unusableAs("a JSON value");
    }
    return convert(term, ValueTypes.JSON);
  }

  Converter converter(FieldType source, FieldType target) {
    return new Converter(source, target, environment.zone(), environment.newCollations());
  }

  /**
   * The digits of a quotient that its type shows, as a double. TiDB rounds a short decimal in
   * floating point and a long one exactly, which can differ on a half; and only of a quotient
   * itself do we know how many leading zeros count toward that length.
   */
  private static Datum shown(BigDecimal value, Term term) {
    int scale = term.type().scale();
    double exact = Double.parseDouble(value.setScale(scale, RoundingMode.HALF_UP).toString());
    int digits = Math.max(value.precision(), value.scale());
    if (digits > SHORT_DECIMAL_DIGITS || value.signum() == 0) {
      return new Datum.Real(exact);
    }
    BigDecimal[] parts = value.abs().divideAndRemainder(BigDecimal.ONE);
    BigDecimal[] words = parts[1].movePointRight(WORD_DIGITS).divideAndRemainder(BigDecimal.ONE);
    double sum = parts[0].doubleValue() + words[0].doubleValue() * 1e-9;
    sum += words[1].movePointRight(WORD_DIGITS).doubleValue() * 1e-18;
    double unit = Double.parseDouble("1e" + scale);
    double floating = Math.copySign(Math.round(sum * unit) / unit, value.signum());
    if (floating != exact && term.form() != Form.QUOTIENT) {
      throw new CodecException(
          "this connector cannot tell which way TiDB rounds " + value + "; use ROUND");
    }
    return new Datum.Real(floating);
  }
}
