package dev.tidbspark.codec.expression;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;

/** Every function and operator that is supported, by name. */
final class Functions {
  static final int MANY = Integer.MAX_VALUE;

  private static final Functions ALL = new Functions();

  private record Definition(int least, int most, Function<Call, Term> build) {}

  private final Map<String, Definition> definitions = new HashMap<>();

  private Functions() {
    Arithmetic.define(this);
    Rounding.define(this);
    Conditions.define(this);
    Branches.define(this);
    StringFunctions.define(this);
    Hashes.define(this);
    DateParts.define(this);
    DateArithmetic.define(this);
    DateFormat.define(this);
    JsonFunctions.define(this);
    DefaultFunctions.define(this);
  }

  /** The names are separated by commas. */
  void add(String names, int leastArguments, int mostArguments, Function<Call, Term> build) {
    for (String name : names.split(",", -1)) {
      definitions.put(name, new Definition(leastArguments, mostArguments, build));
    }
  }

  static void requireKnown(String name) {
    if (!ALL.definitions.containsKey(name)) {
      throw new UnsupportedExpressionException("the function " + name.toUpperCase(Locale.ROOT));
    }
  }

  static Term build(Call call) {
    Definition definition = ALL.definitions.get(call.name());
    if (definition == null || call.size() < definition.least() || call.size() > definition.most()) {
      throw call.unsupported("with " + call.size() + " arguments");
    }
    return definition.build().apply(call);
  }
}
