package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.List;
import java.util.function.Predicate;

/** Comparisons and three-valued logic. */
final class Conditions {
  private Conditions() {}

  static void define(Functions functions) {
    functions.add("=", 2, 2, call -> ordering(call).test(order -> order == 0));
    functions.add("!=,<>", 2, 2, call -> ordering(call).test(order -> order != 0));
    functions.add("<", 2, 2, call -> ordering(call).test(order -> order < 0));
    functions.add("<=", 2, 2, call -> ordering(call).test(order -> order <= 0));
    functions.add(">", 2, 2, call -> ordering(call).test(order -> order > 0));
    functions.add(">=", 2, 2, call -> ordering(call).test(order -> order >= 0));
    functions.add("<=>", 2, 2, call -> ordering(call).same());
    functions.add("between", 3, 3, Conditions::between);
    functions.add("in", 2, Functions.MANY, Conditions::in);
    functions.add("like", 3, 3, LikePattern::term);
    functions.add("and", 2, 2, call -> connective(call.each(call.as()::truth), false));
    functions.add("or", 2, 2, call -> connective(call.each(call.as()::truth), true));
    functions.add("xor", 2, 2, Conditions::xor);
    functions.add(
        "not", 1, 1, call -> truth(call).map(Term.BOOLEAN, v -> Term.bool(!Values.isTrue(v))));
    functions.add("is null,is unknown,isnull", 1, 1, call -> is(call.get(0), v -> v == Datum.NULL));
    functions.add("is true", 1, 1, call -> is(truth(call), Values::isTrue));
    functions.add(
        "is false", 1, 1, call -> is(truth(call), v -> v != Datum.NULL && !Values.isTrue(v)));
  }

  private static Ordering ordering(Call call) {
    return Ordering.of(call, call.get(0), call.get(1));
  }

  private static Term truth(Call call) {
    return call.as().truth(call.get(0));
  }

  private static Term is(Term term, Predicate<Datum> test) {
    return Term.of(Term.BOOLEAN, List.of(term), row -> Term.bool(test.test(term.evaluate(row))));
  }

  private static Term xor(Call call) {
    return Term.strict(
        Term.BOOLEAN,
        call.each(call.as()::truth),
        v -> Term.bool(Values.isTrue(v[0]) != Values.isTrue(v[1])));
  }

  /** Stops at the first operand that is {@code decisive}: true for OR, false for AND. */
  private static Term connective(List<Term> operands, boolean decisive) {
    return Term.of(
        Term.BOOLEAN,
        operands,
        row -> {
          Datum result = Term.bool(!decisive);
          for (Term operand : operands) {
            Datum value = operand.evaluate(row);
            if (value == Datum.NULL) {
              result = value;
            } else if (Values.isTrue(value) == decisive) {
              return Term.bool(decisive);
            }
          }
          return result;
        });
  }

  private static Term between(Call call) {
    List<Term> terms = alike(call);
    if (terms.stream().anyMatch(term -> term.domain() == Domain.NULL)) {
      throw call.unsupported("with NULL");
    }
    if (terms.stream().anyMatch(term -> term.domain() == Domain.REAL)) {
      terms = call.each(call.as()::real);
    } else if (terms.stream().anyMatch(term -> term.domain() == Domain.DATE)) {
      terms = call.each(call.as()::wallTime);
    }
    return connective(
        List.of(
            Ordering.of(call, terms.get(0), terms.get(1)).test(order -> order >= 0),
            Ordering.of(call, terms.get(0), terms.get(2)).test(order -> order <= 0)),
        false);
  }

  private static Term in(Call call) {
    List<Term> terms = alike(call);
    return connective(
        terms.stream()
            .skip(1)
            .map(term -> Ordering.of(call, terms.get(0), term).test(order -> order == 0))
            .toList(),
        true);
  }

  /** These operators take one collation for all operands, so each pair must come to that one. */
  private static List<Term> alike(Call call) {
    if (call.arguments().stream().anyMatch(term -> term.domain() == Domain.JSON)) {
      throw call.unsupported("on JSON");
    }
    Term subject = call.get(0);
    if (subject.domain() == Domain.STRING) {
      List<Term> strings =
          call.arguments().stream()
              .filter(term -> term.domain() == Domain.STRING)
              .map(call.as()::string)
              .toList();
      FieldType all = Collations.merge(strings);
      for (Term other : strings.subList(1, strings.size())) {
        if (!Collations.merge(List.of(strings.get(0), other)).equals(all)) {
          throw call.unsupported("on strings of different collations");
        }
      }
    }
    return call.arguments();
  }
}
