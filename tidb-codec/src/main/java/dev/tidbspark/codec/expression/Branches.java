package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.Fractions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Term.Form;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** Functions that give one of their arguments, all of which are first brought to one type. */
final class Branches {
  private final Call call;
  private final List<Term> typed;

  private Branches(Call call, List<Term> results) {
    this.call = call;
    typed = results.stream().filter(term -> term.domain() != Domain.NULL).toList();
  }

  static void define(Functions functions) {
    functions.add("case,if", 3, Functions.MANY, Branches::choose);
    functions.add("coalesce,ifnull", 1, Functions.MANY, Branches::firstNotNull);
    functions.add("nullif", 2, 2, Branches::nullIf);
    functions.add("greatest", 2, Functions.MANY, call -> extreme(call, 1));
    functions.add("least", 2, Functions.MANY, call -> extreme(call, -1));
  }

  private static Term choose(Call call) {
    List<Term> conditions = new ArrayList<>();
    List<Term> given = new ArrayList<>();
    for (int i = 0; i + 1 < call.size(); i += 2) {
      conditions.add(call.as().truth(call.get(i)));
      given.add(call.get(i + 1));
    }
    given.add(call.get(call.size() - 1));
    List<Term> results = unify(call, given);
    return oneOf(
        call,
        results,
        row -> {
          int chosen = 0;
          while (chosen < conditions.size()
              && !Values.isTrue(conditions.get(chosen).evaluate(row))) {
            chosen++;
          }
          return results.get(chosen).evaluate(row);
        });
  }

  private static Term firstNotNull(Call call) {
    List<Term> results = unify(call, call.arguments());
    return oneOf(
        call,
        results,
        row -> {
          Datum value = Datum.NULL;
          for (int i = 0; i < results.size() && value == Datum.NULL; i++) {
            value = results.get(i).evaluate(row);
          }
          return value;
        });
  }

  private static Term nullIf(Call call) {
    Term equal = Ordering.of(call, call.get(0), call.get(1)).test(order -> order == 0);
    return choose(call.with("if", equal, Term.literal(Datum.NULL, ValueTypes.NULL), call.get(0)));
  }

  private static Term extreme(Call call, int sign) {
    boolean numbers = call.arguments().stream().allMatch(term -> term.domain().isNumber());
    FieldType first = call.get(0).type();
    boolean sameDates =
        call.arguments().stream()
            .allMatch(term -> term.domain() == Domain.DATE && term.type().kind() == first.kind());
    if (!numbers && !sameDates) {
      throw call.unsupported("of anything but numbers, or dates of one type");
    }
    List<Term> results = unify(call, numbers ? call.arguments() : call.each(call.as()::wallTime));
    Comparator<Datum> order = Ordering.of(call, results.get(0), results.get(1)).order();
    Term best =
        Term.strict(
            results.get(0).type(),
            results,
            values -> {
              Datum result = values[0];
              for (Datum value : values) {
                result = sign * Integer.signum(order.compare(value, result)) > 0 ? value : result;
              }
              return result;
            });
    return oneOf(call, results, best.value());
  }

  private static Term oneOf(Call call, List<Term> results, Function<Datum[], Datum> value) {
    Term any = results.get(0);
    boolean constant = call.arguments().stream().allMatch(Term::constant);
    int coercibility = results.stream().mapToInt(Term::coercibility).min().orElseThrow();
    return new Term(any.type(), value, constant, coercibility, any.form());
  }

  /** The same terms, with one type and one form. */
  private static List<Term> unify(Call call, List<Term> results) {
    Branches branches = new Branches(call, results);
    if (branches.typed.isEmpty()) {
      return results;
    }
    FieldType type = branches.type();
    Form form = branches.form(type);
    return results.stream().map(term -> branches.as(term, type).in(form)).toList();
  }

  private FieldType type() {
    int scale = typed.stream().mapToInt(term -> term.type().scale()).max().orElseThrow();
    if (all(term -> term.domain() == Domain.INTEGER)) {
      if (all(term -> term.type().kind() == ColumnType.YEAR)) {
        return typed.get(0).type();
      } else if (any(term -> term.type().kind() == ColumnType.YEAR || term.form() != Form.PLAIN)) {
        throw call.unsupported("of a YEAR, a BIT or a mix of conditions and numbers");
      } else if (all(term -> term.type().unsigned())) {
        return ValueTypes.UNSIGNED;
      }
      boolean fitsSigned =
          all(term -> !term.type().unsigned() || term.type().kind() != ColumnType.BIGINT);
      return fitsSigned ? ValueTypes.SIGNED : ValueTypes.decimal(0);
    } else if (all(term -> term.domain().isNumber())) {
      return all(term -> term.domain().isExact()) ? ValueTypes.decimal(scale) : ValueTypes.DOUBLE;
    } else if (all(term -> term.domain() == Domain.DATE)) {
      ColumnType kind = typed.get(0).type().kind();
      return FieldType.of(
          all(term -> term.type().kind() == kind) ? kind : ColumnType.DATETIME, 0, -1, scale);
    } else if (all(term -> term.domain() == Domain.TIME)) {
      return ValueTypes.time(scale);
    } else if (all(term -> term.domain() == Domain.JSON)) {
      return ValueTypes.JSON;
    } else if (any(term -> term.domain() == Domain.STRING)
        && !any(term -> term.domain() == Domain.JSON)) {
      List<Term> strings = typed.stream().map(call.as()::string).toList();
      if (strings.stream().map(term -> term.type().isBinaryString()).distinct().count() == 1) {
        return Collations.merge(strings);
      }
    }
    throw call.unsupported("of values of such different types");
  }

  private Form form(FieldType type) {
    Domain domain = Domain.of(type);
    if (domain == Domain.DECIMAL) {
      return decimalForm(type);
    }
    boolean plain =
        switch (domain) {
          case INTEGER -> !any(term -> term.type().hasFlag(Term.BOOLEAN_FLAG));
          case REAL ->
              !any(term -> term.type().kind() == ColumnType.FLOAT)
                  && !any(term -> term.domain() == Domain.REAL && term.form() != Form.PLAIN);
          case DATE, TIME ->
              all(term -> term.type().kind() == type.kind() && term.type().scale() == type.scale())
                  && all(term -> term.form() == Form.PLAIN);
          default -> true;
        };
    return plain ? Form.PLAIN : Form.OPAQUE;
  }

  private Form decimalForm(FieldType type) {
    Form form = Arithmetic.derived(typed);
    boolean sameScale = all(term -> term.type().scale() == type.scale());
    if (!form.hidesDigits()) {
      return sameScale || rescales() ? form : Form.VARYING;
    }
    // TiDB rounds off a quotient's hidden digits if another branch makes the type wider. Widths
    // are not tracked here, but a quotient's is never less than that of a single digit.
    List<Term> wide = typed.stream().filter(term -> !isOneDigit(term)).toList();
    if (rescales() && (wide.size() > 1 || (form == Form.OPAQUE && typed.size() > 1))) {
      throw call.unsupported("of a quotient and anything but NULL or one digit, without ROUND");
    }
    return wide.size() == 1 ? wide.get(0).form() : Form.OPAQUE;
  }

  private Term as(Term term, FieldType type) {
    Domain domain = Domain.of(type);
    if (term.domain() == Domain.NULL) {
      return Term.literal(Datum.NULL, type).coercible(Term.OF_NUMBER);
    } else if (domain == Domain.STRING) {
      Term string = call.as().string(term);
      return string.map(type, value -> value).coercible(string.coercibility());
    } else if (domain == Domain.DECIMAL) {
      int least = rescales() ? type.scale() : 0;
      return term.map(
          type,
          value -> {
            BigDecimal exact = Fractions.exact(value);
            return new Datum.Decimal(exact.setScale(Math.max(exact.scale(), least)));
          });
    } else if (domain == Domain.INTEGER && !type.unsigned()) {
      return term.map(type, value -> new Datum.Int(Values.bits(value)));
    }
    Term alike =
        domain == Domain.REAL
            ? call.as().real(term)
            : type.kind() == ColumnType.DATETIME ? call.as().wallTime(term) : term;
    return alike.map(type, value -> value);
  }

  /** The others give a decimal with the scale that it came with. */
  private boolean rescales() {
    return Set.of("if", "case", "ifnull").contains(call.name());
  }

  private static boolean isOneDigit(Term term) {
    return term.constant() && term.domain() == Domain.INTEGER && term.type().length() == 1;
  }

  private boolean all(Predicate<Term> test) {
    return typed.stream().allMatch(test);
  }

  private boolean any(Predicate<Term> test) {
    return typed.stream().anyMatch(test);
  }
}
