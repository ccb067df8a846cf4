package dev.tidbspark.embedded.sql;

import static dev.tidbspark.embedded.sql.Expression.phrase;

import dev.tidbspark.embedded.sql.Expression.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Parses an expression with MySQL's operator precedence. */
final class ExpressionParser {
  private static final List<List<String>> LEVELS =
      List.of(
          List.of("or", "||"),
          List.of("xor"),
          List.of("and", "&&"),
          List.of("=", "<=>", "!=", "<>", "<", "<=", ">", ">="),
          List.of("|"),
          List.of("&"),
          List.of("<<", ">>"),
          List.of("+", "-"),
          List.of("*", "/", "div", "mod", "%"),
          List.of("^"));
  private static final int COMPARISON = 3;
  private static final Map<String, String> SYNONYMS =
      Map.of("||", "or", "&&", "and", "<>", "!=", "mod", "%");
  private static final Set<String> CONSTANTS = Set.of("null", "true", "false", "maxvalue");
  private static final Set<String> CLOCKS =
      Set.of("current_timestamp", "current_date", "localtime", "localtimestamp");

  private final Tokens in;

  private ExpressionParser(Tokens in) {
    this.in = in;
  }

  static Expression expression(Tokens in) {
    return new ExpressionParser(in).level(0);
  }

  /** One operand with its sign, so that the NOT of {@code DEFAULT 1 NOT NULL} is left alone. */
  static Expression operand(Tokens in) {
    return new ExpressionParser(in).unary();
  }

  static Expression bracketed(Tokens in) {
    in.expect("(");
    Expression expression = expression(in);
    in.expect(")");
    return expression;
  }

  private Expression level(int level) {
    if (level == LEVELS.size()) {
      return unary();
    }
    if (level == COMPARISON && in.accept("not")) {
      return phrase("not {}", level(level));
    }
    Expression left = level(level + 1);
    while (true) {
      Expression predicate = level == COMPARISON ? predicate(left) : null;
      if (predicate != null) {
        left = predicate;
      } else if (LEVELS.get(level).stream().anyMatch(in::at)) {
        String operator = in.next().text().toLowerCase(Locale.ROOT);
        left = binary(SYNONYMS.getOrDefault(operator, operator), left, level(level + 1));
      } else {
        return left;
      }
    }
  }

  private static Expression binary(String operator, Expression left, Expression right) {
    if (right.kind() == Kind.PHRASE && right.text().startsWith("interval ")) {
      return Expression.of(Kind.CALL, operator.equals("+") ? "date_add" : "date_sub", left, right);
    }
    return Expression.of(Kind.BINARY, operator, left, right);
  }

  private @Nullable Expression predicate(Expression left) {
    if (in.accept("is")) {
      return phrase("{} is " + (in.accept("not") ? "not " : "") + in.keyword(), left);
    }
    String subject = in.accept("not") ? "{} not " : "{} ";
    if (in.accept("between")) {
      Expression low = level(COMPARISON + 1);
      in.expect("and");
      return phrase(subject + "between {} and {}", left, low, level(COMPARISON + 1));
    }
    if (in.accept("in")) {
      List<Expression> operands = new ArrayList<>(in.inBrackets(() -> level(0)));
      String list = String.join(",", Collections.nCopies(operands.size(), "{}"));
      operands.add(0, left);
      return new Expression(Kind.PHRASE, subject + "in (" + list + ")", operands);
    }
    if (in.at("like") || in.at("regexp")) {
      return phrase(subject + in.keyword() + " {}", left, level(COMPARISON + 1));
    }
    if (subject.contains("not")) {
      throw in.unexpected();
    }
    return null;
  }

  private Expression unary() {
    if (in.at("-") || in.at("+") || in.at("~") || in.at("!")) {
      return phrase(in.next().text() + "{}", unary());
    }
    if (in.at("(")) {
      return phrase("({})", bracketed(in));
    }
    Token token = in.peek();
    return switch (token.kind()) {
      case NUMBER -> Expression.of(Kind.NUMBER, in.next().text());
      case STRING -> Expression.of(Kind.STRING, in.next().text());
      case BYTES -> Expression.of(Kind.BYTES, in.next().text());
      case QUOTED_NAME -> column();
      case WORD -> word(token.text().toLowerCase(Locale.ROOT));
      case SIGN, END -> throw in.unexpected();
    };
  }

  private Expression word(String word) {
    if (word.equals("_utf8mb4")) {
      in.next();
      return unary();
    }
    if (CONSTANTS.contains(word)) {
      return phrase(in.keyword());
    }
    if (in.accept("case")) {
      return caseWhen();
    }
    if (in.accept("interval")) {
      Expression amount = level(0);
      return phrase("interval {} " + in.keyword(), amount);
    }
    if (in.peek(1).is("(")) {
      return call(in.keyword());
    }
    return CLOCKS.contains(word) ? Expression.of(Kind.CALL, in.keyword()) : column();
  }

  private Expression column() {
    Expression column = Expression.of(Kind.COLUMN, in.name());
    boolean unquote = in.accept("->>");
    if (!unquote && !in.accept("->")) {
      return column;
    }
    Expression member = Expression.of(Kind.CALL, "json_extract", column, unary());
    return unquote ? Expression.of(Kind.CALL, "json_unquote", member) : member;
  }

  private Expression call(String name) {
    if (!name.equals("cast") && !name.equals("extract")) {
      List<Expression> arguments = in.inBrackets(() -> level(0));
      return name.equals("mod")
          ? new Expression(Kind.BINARY, "%", arguments)
          : new Expression(Kind.CALL, name, arguments);
    }
    in.expect("(");
    Expression result;
    if (name.equals("cast")) {
      Expression value = level(0);
      in.expect("as");
      result = phrase("cast({} as " + castType() + ")", value);
    } else {
      String unit = in.keyword();
      in.expect("from");
      result = phrase("extract(" + unit + " from {})", level(0));
    }
    in.expect(")");
    return result;
  }

  private String castType() {
    String type = in.keyword();
    in.acceptAny("integer", "int");
    if (in.at("(")) {
      type += "(" + String.join(", ", in.inBrackets(() -> Long.toString(in.number()))) + ")";
    }
    return in.accept("array") ? type + " array" : type;
  }

  private Expression caseWhen() {
    StringBuilder text = new StringBuilder("case");
    List<Expression> operands = new ArrayList<>();
    while (!in.accept("end")) {
      if (in.at("when") || in.at("then") || in.at("else")) {
        text.append(' ').append(in.keyword());
      }
      text.append(" {}");
      operands.add(level(0));
    }
    return new Expression(Kind.PHRASE, text + " end", operands);
  }
}
