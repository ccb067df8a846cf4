package dev.tidbspark.codec.expression;

import java.util.List;
import java.util.Locale;
import java.util.function.UnaryOperator;

/** A function or operator with its arguments typed, from which its own term is built. */
record Call(String name, List<Term> arguments, Environment environment, Coercions as) {

  int size() {
    return arguments.size();
  }

  Term get(int index) {
    return arguments.get(index);
  }

  Term string(int index) {
    return as.string(get(index));
  }

  Term integer(int index) {
    return as.integer(get(index));
  }

  Term number(int index) {
    return as.number(get(index));
  }

  Term wallTime(int index) {
    return as.wallTime(get(index));
  }

  String constantText(int index, String role) {
    return Values.text(string(index).constantValue(role));
  }

  int constantInteger(int index, String role) {
    return Values.count(integer(index).constantValue(role));
  }

  List<Term> each(UnaryOperator<Term> coercion) {
    return arguments.stream().map(coercion).toList();
  }

  Call with(String otherName, Term... otherArguments) {
    return new Call(otherName, List.of(otherArguments), environment, as);
  }

  UnsupportedExpressionException unsupported(String detail) {
    return new UnsupportedExpressionException(name.toUpperCase(Locale.ROOT) + " " + detail);
  }
}
