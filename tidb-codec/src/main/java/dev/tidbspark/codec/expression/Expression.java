package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;

/**
 * An expression of a table's definition, ready to evaluate on rows in stored form. Not for use by
 * several threads.
 *
 * <p>Whatever would not give exactly TiDB's result is refused: when it is compiled if the types
 * show that, or else for the row at hand, with a {@link UnfitValueException}.
 */
public final class Expression {
  private static final Set<String> RISING =
      Set.of("year", "to_days", "to_seconds", "unix_timestamp", "floor", "ceil", "ceiling");

  private final String role;
  private final String sql;
  private final TableInfo table;
  private final Environment environment;
  private final Coercions as;
  private final SortedSet<Integer> columns = new TreeSet<>();
  private final Syntax syntax;
  private final Term term;

  private Expression(String role, String sql, TableInfo table, Environment environment) {
    this.role = role;
    this.sql = sql;
    this.table = table;
    this.environment = environment;
    as = new Coercions(environment);
    syntax = Parser.parse(sql);
    term = bind(syntax);
  }

  /**
   * Compiles SQL text as TiDB records it.
   *
   * @param role names it in messages: "the check `positive`"
   * @throws UnsupportedExpressionException naming the expression and the part that is not supported
   */
  public static Expression compile(
      String role, String sql, TableInfo table, Environment environment) {
    return refusing(role, sql, () -> new Expression(role, sql, table, environment));
  }

  /** The offsets of the columns that it reads, in order. */
  public Set<Integer> columns() {
    return columns;
  }

  /** Its value as the column stores it, or for a read, as TiDB fits it to the column. */
  public Function<Datum[], Datum> storedIn(ColumnInfo column) {
    Term source = refusing(role, sql, () -> storable(column.type()));
    Function<Datum[], Datum> value = explaining(source);
    ZoneId zone = environment.zone();
    // A read computes the column again under the default mode, and could not fit a zero date.
    boolean isDate =
        Set.of(ColumnType.DATE, ColumnType.DATETIME, ColumnType.TIMESTAMP)
            .contains(column.type().kind());
    boolean newCollations = environment.newCollations();
    UnaryOperator<Datum> toStored;
    if (!environment.writing()) {
      toStored = Conversions.clipper(source.type(), column, zone, newCollations);
    } else if (isDate) {
      toStored = Conversions.converter(source.type(), column, zone, newCollations);
    } else {
      toStored =
          Conversions.converter(source.type(), column, zone, newCollations, environment.mode());
    }
    return row -> toStored.apply(value.apply(row));
  }

  /** Whether it is false, which NULL is not. */
  public Predicate<Datum[]> isFalse() {
    Function<Datum[], Datum> truth = explaining(refusing(role, sql, () -> as.truth(term)));
    return row -> {
      Datum value = truth.apply(row);
      return value != Datum.NULL && !Values.isTrue(value);
    };
  }

  /** Its value as NULL or an integer, signed or not, which is what partitions go by. */
  public Function<Datum[], Datum> integer() {
    boolean wholeDecimal = term.domain() == Domain.DECIMAL && term.type().scale() == 0;
    return explaining(
        refusing(
            role,
            sql,
            () -> wholeDecimal ? as.convert(term, ValueTypes.SIGNED) : as.integer(term)));
  }

  /** Whether it reads one column and is known never to fall as that column rises. */
  public boolean isMonotonic() {
    return isMonotonic(syntax);
  }

  private static boolean isMonotonic(Syntax syntax) {
    if (!(syntax instanceof Syntax.Apply apply)) {
      return syntax instanceof Syntax.Column;
    }
    List<Syntax> arguments = apply.arguments();
    if (arguments.size() == 1) {
      return RISING.contains(apply.name()) && isMonotonic(arguments.get(0));
    }
    return arguments.size() == 2
        && Set.of("+", "-", "*", "div").contains(apply.name())
        && isMonotonic(arguments.get(0))
        && arguments.get(1) instanceof Syntax.Literal literal
        && literal.value() instanceof Datum.Int number
        && number.value() > 0;
  }

  private Term storable(FieldType target) {
    if (term.type().kind() == ColumnType.YEAR && Domain.of(target) == Domain.JSON) {
      throw term.unusableAs("JSON");
    }
    if (term.domain() == Domain.TIME
        && (target.kind().hasDate() || target.kind() == ColumnType.YEAR)) {
      // TiDB would supply the day of the statement.
      throw term.unusableAs(target.sql());
    }
    return as.prepare(term, target);
  }

  private Function<Datum[], Datum> explaining(Term value) {
    return row -> {
      try {
        return value.evaluate(row);
      } catch (CodecException e) {
        throw new UnfitValueException(
            role
                + " ("
                + sql
                + ") cannot be computed for "
                + RowText.describe(table, columns, row)
                + ": "
                + e.getMessage());
      }
    };
  }

  private Term bind(Syntax node) {
    if (node instanceof Syntax.Literal literal) {
      return Term.literal(literal.value(), literal.type());
    } else if (node instanceof Syntax.Column column) {
      return column(column.name());
    } else if (node instanceof Syntax.Cast cast) {
      return Casts.cast(bind(cast.operand()), cast.type(), as);
    }
    Syntax.Apply apply = (Syntax.Apply) node;
    Functions.requireKnown(apply.name());
    List<Term> arguments = new ArrayList<>();
    for (Syntax argument : apply.arguments()) {
      arguments.add(bind(argument));
    }
    return Functions.build(new Call(apply.name(), arguments, environment, as));
  }

  private Term column(String name) {
    ColumnInfo column = table.column(name);
    if (column == null) {
      throw new UnsupportedExpressionException("`" + name + "`, which is not a column");
    }
    FieldType type = column.type();
    if (type.charset().equals("gbk")) {
      throw new UnsupportedExpressionException("text in the character set gbk");
    }
    int offset = column.offset();
    columns.add(offset);
    int coercibility = Domain.of(type) == Domain.STRING ? Term.OF_COLUMN : Term.OF_NUMBER;
    Term stored = new Term(type, row -> row[offset], false, coercibility, Term.Form.PLAIN);
    if (type.kind() == ColumnType.YEAR && type.unsigned()) {
      return stored.map(type, year -> new Datum.UInt(Values.bits(year)));
    }
    // As text a BIT is its bytes in some places and its digits in others.
    return type.kind() == ColumnType.BIT ? stored.in(Term.Form.OPAQUE) : stored;
  }

  /** A constant that fails as it is folded is refused in the same way as an unknown function. */
  private static <T> T refusing(String role, String sql, Supplier<T> compile) {
    try {
      return compile.get();
    } catch (UnsupportedExpressionException e) {
      throw e.in(role, sql);
    } catch (CodecException e) {
      throw new UnsupportedExpressionException("it: " + e.getMessage()).in(role, sql);
    }
  }
}
