package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.sql.Expression.Kind;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The virtual columns behind expression indexes, for the expressions whose type is known here. */
final class HiddenColumns {
  private static final Set<String> SAME_LENGTH = Set.of("lower", "upper", "reverse");
  private static final Pattern CAST =
      Pattern.compile("cast\\(\\{} as (signed|unsigned|char\\((\\d+)\\))( array)?\\)");

  private HiddenColumns() {}

  static ObjectNode add(Table table, String name, Expression expression) {
    ObjectNode column = ColumnDefinition.newColumn(name, typeOf(table, expression));
    ColumnDefinition.generate(column, expression);
    table.addColumn(column.put("hidden", true), table.columns().size());
    return column;
  }

  private static ColumnType typeOf(Table table, Expression expression) {
    if (expression.kind() == Kind.COLUMN) {
      return ColumnType.of(table.column(expression.text()));
    }
    if (expression.kind() == Kind.CALL && SAME_LENGTH.contains(expression.text())) {
      ColumnType argument = typeOf(table, expression.operand(0));
      return text(argument.length, argument.collation);
    }
    if (expression.kind() == Kind.PHRASE && expression.text().equals("cast({} as double array)")) {
      ColumnType type = new ColumnType(ColumnType.DOUBLE, 22, -1, ColumnType.BINARY);
      type.array = true;
      return type;
    }
    Matcher cast = CAST.matcher(expression.text());
    if (expression.kind() == Kind.PHRASE && cast.matches()) {
      boolean array = cast.group(3) != null;
      ColumnType type =
          cast.group(2) == null
              ? integer(22, cast.group(1).equals("unsigned") ? ColumnType.UNSIGNED : 0)
              : text(Long.parseLong(cast.group(2)), array ? Collation.BINARY : Collation.DEFAULT);
      type.array = array;
      return type;
    }
    if (expression.kind() == Kind.BINARY
        && "+-*".contains(expression.text())
        && expression.operands().stream().allMatch(operand -> isSignedInteger(table, operand))) {
      return integer(20, 0);
    }
    throw StatementException.unsupported("an index on " + expression.asColumnText());
  }

  private static boolean isSignedInteger(Table table, Expression operand) {
    if (operand.kind() == Kind.NUMBER) {
      return operand.text().matches("\\d{1,18}");
    }
    ColumnType type = typeOf(table, operand.withoutBrackets());
    return type.isInteger() && !type.has(ColumnType.UNSIGNED);
  }

  private static ColumnType integer(int length, int flags) {
    return new ColumnType(ColumnType.BIGINT, length, 0, ColumnType.BINARY | flags);
  }

  private static ColumnType text(long length, Collation collation) {
    ColumnType type = new ColumnType(ColumnType.VAR_STRING, length, -1, 0);
    type.collation = collation;
    return type;
  }
}
