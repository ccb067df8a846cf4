package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Syntax.Apply;
import dev.tidbspark.codec.expression.Tokens.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Parses expressions as TiDB writes them into a definition. That is a small and regular part of
 * SQL, and its precedence must be TiDB's own, so no general parser is used.
 */
final class Parser {
  /** These keep parsing and evaluating well within a thread's stack. */
  private static final int MAX_NESTING = 64;

  private static final int MAX_CHAIN = 500;

  /** From the loosest to the tightest. NOT and the comparisons lie between these two lists. */
  private static final List<Set<String>> LOGIC =
      List.of(Set.of("or"), Set.of("xor"), Set.of("and"));

  private static final List<Set<String>> ARITHMETIC =
      List.of(
          Set.of("|"),
          Set.of("&"),
          Set.of("<<", ">>"),
          Set.of("+", "-"),
          Set.of("*", "/", "%", "div", "mod"),
          Set.of("^"));
  private static final Set<String> COMPARISONS =
      Set.of("=", "<=>", "!=", "<>", "<", "<=", ">", ">=", "is");
  private static final Set<String> PREFIXES = Set.of("+", "~", "!", "binary");
  private static final Set<String> CLOCKS = Set.of("current_timestamp", "current_date");

  private final Tokens tokens;
  private int nesting;
  private int chained;

  private Parser(String sql) {
    tokens = new Tokens(sql);
  }

  static Syntax parse(String sql) {
    Parser parser = new Parser(sql);
    Syntax syntax = parser.expression();
    if (parser.tokens.peek().kind() != Kind.END) {
      throw parser.tokens.unexpected();
    }
    return syntax;
  }

  private Syntax expression() {
    if (++nesting > MAX_NESTING) {
      throw tooLarge();
    }
    Syntax syntax = binary(LOGIC, 0, this::negation);
    nesting--;
    return syntax;
  }

  private Syntax binary(List<Set<String>> levels, int level, Supplier<Syntax> operand) {
    if (level == levels.size()) {
      return operand.get();
    }
    Syntax left = binary(levels, level + 1, operand);
    for (String name; (name = operator(levels.get(level))) != null; ) {
      left = Apply.of(name, left, binary(levels, level + 1, operand));
    }
    return left;
  }

  private @Nullable String operator(Set<String> names) {
    String name = tokens.takeAny(names);
    if (name != null && ++chained > MAX_CHAIN) {
      throw tooLarge();
    }
    return name;
  }

  private Syntax negation() {
    if (operator(Set.of("not")) != null) {
      return Apply.of("not", negation());
    }
    Syntax left = predicate();
    for (String name; (name = operator(COMPARISONS)) != null; ) {
      if (name.equals("is")) {
        boolean not = tokens.accept("not");
        left = negated(not, Apply.of("is " + tokens.take(Kind.WORD), left));
      } else {
        left = Apply.of(name, left, predicate());
      }
    }
    return left;
  }

  private Syntax predicate() {
    Syntax left = arithmetic();
    boolean not = tokens.accept("not");
    if (tokens.accept("in")) {
      tokens.expect("(");
      List<Syntax> arguments = new ArrayList<>(List.of(left));
      return negated(not, new Apply("in", restOfList(arguments)));
    } else if (tokens.accept("between")) {
      Syntax low = arithmetic();
      tokens.expect("and");
      return negated(not, Apply.of("between", left, low, arithmetic()));
    } else if (tokens.accept("like")) {
      Syntax pattern = prefixed();
      String escape = tokens.accept("escape") ? tokens.take(Kind.STRING) : "\\";
      return negated(not, Apply.of("like", left, pattern, Literals.text(escape)));
    } else if (not) {
      throw tokens.unexpected();
    }
    return left;
  }

  private Syntax arithmetic() {
    return binary(ARITHMETIC, 0, this::prefixed);
  }

  private Syntax prefixed() {
    if (tokens.accept("-")) {
      // A negative number is no operation, or a long IN list would count as a deep expression.
      if (tokens.peek().kind() == Kind.NUMBER) {
        return Literals.number("-" + tokens.take().text());
      }
      chained++;
      return Apply.of("negate", operand());
    }
    String name = operator(PREFIXES);
    if (name == null) {
      return primary();
    }
    return switch (name) {
      case "+" -> operand();
      case "!" -> Apply.of("not", operand());
      case "binary" -> new Syntax.Cast(operand(), ValueTypes.BINARY);
      default -> Apply.of(name, operand());
    };
  }

  private Syntax operand() {
    if (chained > MAX_CHAIN) {
      throw tooLarge();
    }
    return prefixed();
  }

  private Syntax primary() {
    if (tokens.accept("(")) {
      return closed(expression());
    } else if (tokens.peek().kind() == Kind.SYMBOL) {
      throw tokens.unexpected();
    }
    Tokens.Token token = tokens.take();
    return switch (token.kind()) {
      case QUOTED_NAME -> new Syntax.Column(token.text());
      case STRING -> Literals.text(token.text());
      case NUMBER -> Literals.number(token.text());
      case HEX -> throw new UnsupportedExpressionException("a hexadecimal literal");
      default -> word(token.text());
    };
  }

  private Syntax word(String word) {
    if (word.equals("case")) {
      return caseWhen();
    } else if (tokens.accept("(")) {
      return call(word);
    } else if (tokens.peek().kind() == Kind.STRING) {
      return Literals.introduced(word, tokens.take().text());
    } else if (CLOCKS.contains(word)) {
      return Apply.of(word);
    }
    Syntax literal = Literals.keyword(word);
    return literal != null ? literal : new Syntax.Column(word);
  }

  /** Conditions and results in turn, then the ELSE result, which is NULL if none is given. */
  private Syntax caseWhen() {
    Syntax subject = null;
    if (!tokens.accept("when")) {
      subject = expression();
      tokens.expect("when");
    }
    List<Syntax> arguments = new ArrayList<>();
    do {
      arguments.add(subject == null ? expression() : Apply.of("=", subject, expression()));
      tokens.expect("then");
      arguments.add(expression());
    } while (tokens.accept("when"));
    arguments.add(tokens.accept("else") ? expression() : Literals.NULL);
    tokens.expect("end");
    return new Apply("case", arguments);
  }

  private Syntax call(String name) {
    return switch (name) {
      case "cast", "convert" -> closed(cast(expression()));
      case "trim" -> closed(trim());
      case "extract", "timestampdiff" -> {
        List<Syntax> arguments = new ArrayList<>(List.of(Literals.text(tokens.take(Kind.WORD))));
        tokens.expect(name.equals("extract") ? "from" : ",");
        yield new Apply(name, restOfList(arguments));
      }
      default -> new Apply(name, tokens.accept(")") ? List.of() : restOfList(new ArrayList<>()));
    };
  }

  /** An interval adds two arguments: its count, then its unit. */
  private List<Syntax> restOfList(List<Syntax> arguments) {
    do {
      boolean interval = tokens.accept("interval");
      arguments.add(expression());
      if (interval) {
        arguments.add(Literals.text(tokens.take(Kind.WORD)));
      }
    } while (tokens.accept(","));
    tokens.expect(")");
    return arguments;
  }

  private Syntax cast(Syntax operand) {
    if (tokens.accept("using")) {
      return new Syntax.Cast(operand, CastTypes.text(tokens.take().text(), -1));
    }
    if (!tokens.accept(",")) {
      tokens.expect("as");
    }
    return new Syntax.Cast(operand, CastTypes.parse(tokens));
  }

  /** The side, the text, and what to remove. */
  private Syntax trim() {
    String side = tokens.takeAny(Set.of("both", "leading", "trailing"));
    Syntax sideText = Literals.text(side == null ? "both" : side);
    if (tokens.accept("from")) {
      return Apply.of("trim", sideText, expression(), Literals.text(" "));
    }
    Syntax first = expression();
    return tokens.accept("from")
        ? Apply.of("trim", sideText, expression(), first)
        : Apply.of("trim", sideText, first, Literals.text(" "));
  }

  private Syntax closed(Syntax inner) {
    tokens.expect(")");
    return inner;
  }

  private static Syntax negated(boolean not, Syntax condition) {
    return not ? Apply.of("not", condition) : condition;
  }

  private static UnsupportedExpressionException tooLarge() {
    return new UnsupportedExpressionException("an expression so large");
  }
}
