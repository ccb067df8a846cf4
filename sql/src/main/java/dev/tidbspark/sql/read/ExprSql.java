package dev.tidbspark.sql.read;

import static java.util.stream.Collectors.joining;

import dev.tidbspark.api.sql.SqlText;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import dev.tidbspark.read.dag.Aggregate;
import dev.tidbspark.read.dag.Expr;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.dag.Operator;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Prints pushed expressions as SQL that means to TiDB what they mean to the store. Strings compare
 * by their bytes, and no literal depends on the session's {@code sql_mode}.
 */
final class ExprSql {
  /** Joined to text, this makes it binary. A CAST would cut it to a byte for each character. */
  private static final String AS_BYTES = "CAST('' AS BINARY)";

  private static final Set<String> STORED_AS_SENT = Set.of("utf8mb4", "utf8", "ascii", "latin1");
  private static final Set<String> BYTE_ORDER =
      Set.of("utf8mb4_bin", "utf8_bin", "ascii_bin", "latin1_bin", "utf8mb4_0900_bin");

  private ExprSql() {}

  /** A condition of a WHERE clause, in a form that lets TiDB use an index where one can serve. */
  static String filter(Expr condition) {
    if (!(condition instanceof Expr.Call call)) {
      return of(condition);
    }
    Operator operator = call.operator();
    if (operator == Operator.AND || operator == Operator.OR) {
      return "(" + join(call.arguments(), " " + operator + " ", ExprSql::filter) + ")";
    }
    if (!operator.isComparison() && operator != Operator.IN) {
      return of(call);
    }
    List<Datum> values = new ArrayList<>();
    for (Expr argument : call.arguments().subList(1, call.arguments().size())) {
      if (!(argument instanceof Expr.Constant constant)) {
        return of(call);
      }
      values.add(constant.value());
    }
    String indexed = indexed(operator, call.argument(0), values);
    return indexed == null ? of(call) : "(" + indexed + " AND " + of(call) + ")";
  }

  /** A test of the bare column that holds wherever the comparison does; null if there is none. */
  private static @Nullable String indexed(Operator operator, Expr left, List<Datum> values) {
    boolean widened = left instanceof Expr.Call call && call.operator() == Operator.INT_TO_DECIMAL;
    if (!((widened ? ((Expr.Call) left).argument(0) : left) instanceof Expr.Column column)) {
      return null;
    }
    FieldType type = column.column().type();
    if (type.kind() == ViewColumns.MEMBERS) {
      return null;
    }
    boolean equality = operator == Operator.EQ || operator == Operator.IN;
    boolean ordered = widened ? type.kind().isInteger() : BYTE_ORDER.contains(type.collation());
    if (operator == Operator.NE || !(widened ? ordered : type.isText() && (equality || ordered))) {
      return null;
    }
    Set<String> literals = new LinkedHashSet<>();
    for (Datum value : values) {
      String literal = widened ? wholeNumber(value) : text(value, type.charset(), equality);
      if (literal == null) {
        return null;
      }
      literals.add(literal);
    }
    String name = SqlText.name(column.column().name());
    String list = String.join(", ", literals);
    if (!equality) {
      return name + (operator == Operator.LT || operator == Operator.LE ? " <= " : " >= ") + list;
    }
    // Given an equality, TiDB may put the literal in the column's place in the exact test too.
    return literals.size() == 1
        ? "(" + name + " BETWEEN " + list + " AND " + list + ")"
        : name + " IN (" + list + ")";
  }

  private static @Nullable String wholeNumber(Datum value) {
    return value instanceof Datum.Decimal number
            && number.value().scale() == 0
            && number.value().signum() >= 0
            && number.value().unscaledValue().bitLength() <= Long.SIZE
        ? number.value().toPlainString()
        : null;
  }

  /** A collation that ignores trailing spaces orders those and control characters differently. */
  private static @Nullable String text(Datum value, String charset, boolean equality) {
    if (!(value instanceof Datum.Bytes bytes) || !Datum.Bytes.of(bytes.text()).equals(bytes)) {
      return null;
    }
    String text = bytes.text();
    int highest =
        charset.equals("utf8mb4")
            ? Character.MAX_CODE_POINT
            : charset.equals("utf8") ? 0xFFFF : 0x7F;
    // Some releases end a sort key at U+FFFD.
    if (text.codePoints().anyMatch(c -> c > highest || c == 0xFFFD || (c < ' ' && !equality))
        || (text.endsWith(" ") && !equality)) {
      return null;
    }
    return isPlain(bytes) ? "'" + text + "'" : "_utf8mb4 " + SqlText.bytes(bytes.value());
  }

  static String of(Aggregate aggregate) {
    return aggregate.equals(Aggregate.COUNT_ROWS)
        ? "COUNT(*)"
        : aggregate.function() + "(" + of(aggregate.argument()) + ")";
  }

  static String of(Expr expr) {
    if (expr instanceof Expr.Column column) {
      return column(column.column());
    } else if (expr instanceof Expr.ValidDate valid) {
      return of(Exprs.expand(valid));
    } else if (expr instanceof Expr.Constant constant) {
      return constant(constant);
    }
    Expr.Call call = (Expr.Call) expr;
    List<Expr> arguments = call.arguments();
    Expr first = call.argument(0);
    return switch (call.operator()) {
      case LT, LE, GT, GE, EQ, NE, AND, OR, PLUS, MINUS, MULTIPLY, DIVIDE, REMAINDER ->
          "(" + join(arguments, " " + call.operator().text() + " ", ExprSql::of) + ")";
      case IN ->
          "("
              + of(first)
              + " IN ("
              + join(arguments.subList(1, arguments.size()), ", ", ExprSql::of)
              + "))";
      case IS_NULL -> nullTest(first, "IS NULL");
      // For NOT IN, TiDB prunes away the list partition of the least value of the column's type.
      case NOT ->
          first instanceof Expr.Call test && test.operator() == Operator.IS_NULL
              ? nullTest(test.argument(0), "IS NOT NULL")
              : "(" + of(first) + " = 0)";
      case CASE -> choice(arguments);
      case COALESCE, ABS, DATE, HOUR, MINUTE, SECOND, MONTH, DAY, YEAR, QUARTER ->
          call.operator() + "(" + join(arguments, ", ", ExprSql::of) + ")";
      case INT_TO_SIGNED -> cast(of(first), "SIGNED");
      case INT_TO_REAL -> cast(of(first), "DOUBLE");
      case INT_TO_DECIMAL -> cast(of(first), "DECIMAL(20, 0)");
      case FITTING -> throw new IllegalArgumentException("In a SELECT, TiDB clips what overflows");
      case TIME_OF_DAY -> cast(of(first), "TIME(6)");
      case STRING_TO_BINARY -> of(first);
      case LIKE -> "(" + of(first) + " LIKE " + pattern(call.argument(1)) + " ESCAPE '!')";
      case CHAR_LENGTH -> "CHAR_LENGTH(" + bare(first) + ")";
      case SUBSTRING ->
          bytesOf(
              "SUBSTRING(%s, %s, %s)"
                  .formatted(bare(first), of(call.argument(1)), of(call.argument(2))));
    };
  }

  private static String column(ColumnInfo column) {
    String name = SqlText.name(column.name());
    FieldType type = column.type();
    if (type.isText()) {
      return bytesOf(STORED_AS_SENT.contains(type.charset()) ? name : cast(name, "CHAR"));
    }
    return switch (type.kind()) {
      case ENUM, SET, BIT -> cast(name, "UNSIGNED");
      // TiDB would take a small number that is compared with a YEAR for a year of two digits.
      case YEAR -> cast(name, "SIGNED");
      case FLOAT -> cast(name, "DOUBLE");
      default -> name;
    };
  }

  private static String nullTest(Expr value, String test) {
    return "(" + (value instanceof Expr.Column ? bare(value) : of(value)) + " " + test + ")";
  }

  private static String bare(Expr column) {
    return SqlText.name(((Expr.Column) column).column().name());
  }

  private static String constant(Expr.Constant constant) {
    Datum value = constant.value();
    if (value instanceof Datum.Int number) {
      return Long.toString(number.value());
    } else if (value instanceof Datum.Real number) {
      String digits = Double.toString(number.value());
      return digits.contains("E") ? digits : digits + "E0";
    } else if (value instanceof Datum.Decimal number) {
      String digits = number.value().toPlainString();
      // Without a point it would be an integer, whose arithmetic overflows at 64 bits.
      return digits.contains(".")
          ? digits
          : cast(digits, "DECIMAL(" + constant.type().precision() + ", 0)");
    } else if (value instanceof Datum.Bytes bytes) {
      return binary(bytes);
    } else if (value instanceof Datum.Time time) {
      return "TIMESTAMP '"
          + Times.print(
              time.packed(), ColumnType.DATETIME, Times.microsecond(time.packed()) == 0 ? 0 : 6)
          + "'";
    } else if (value instanceof Datum.Duration time) {
      return cast("'" + Times.printDuration(time.nanos(), 6) + "'", "TIME(6)");
    } else if (value == Datum.NULL) {
      return "NULL";
    }
    throw new IllegalArgumentException("No constant can hold " + value);
  }

  private static String binary(Datum.Bytes bytes) {
    return "_binary " + (isPlain(bytes) ? "'" + bytes.text() + "'" : SqlText.bytes(bytes.value()));
  }

  /** Printable ASCII that needs no escape. */
  private static boolean isPlain(Datum.Bytes bytes) {
    return bytes.text().chars().allMatch(c -> c >= ' ' && c <= '~' && c != '\'' && c != '\\');
  }

  /** With an escape character that every {@code sql_mode} spells alike. */
  private static String pattern(Expr constant) {
    byte[] given = ((Datum.Bytes) ((Expr.Constant) constant).value()).value();
    ByteWriter pattern = new ByteWriter();
    boolean escaped = false;
    for (byte next : given) {
      if (next == '\\' && !escaped) {
        escaped = true;
        continue;
      }
      if (escaped || next == '!') {
        pattern.put('!');
      }
      pattern.put(next);
      escaped = false;
    }
    return binary(new Datum.Bytes(pattern.toArray()));
  }

  private static String choice(List<Expr> arguments) {
    StringBuilder sql = new StringBuilder("(CASE");
    for (int i = 0; i < arguments.size(); i++) {
      sql.append(i % 2 == 1 ? " THEN " : i == arguments.size() - 1 ? " ELSE " : " WHEN ")
          .append(of(arguments.get(i)));
    }
    return sql.append(" END)").toString();
  }

  static String cast(String value, String type) {
    return "CAST(" + value + " AS " + type + ")";
  }

  private static String bytesOf(String text) {
    return "CONCAT(" + text + ", " + AS_BYTES + ")";
  }

  private static String join(List<Expr> exprs, String separator, Function<Expr, String> print) {
    return exprs.stream().map(print).collect(joining(separator));
  }
}
