package dev.tidbspark.codec.insert;

import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.expression.Expression;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.Set;
import java.util.function.Function;

/**
 * A generated column, or the hidden column of an expression index.
 *
 * @param inputs the offsets of the columns that it reads, which all come before it if generated
 * @param value gives the stored form
 */
record GeneratedColumn(ColumnInfo column, Set<Integer> inputs, Function<Datum[], Datum> value) {

  static GeneratedColumn of(ColumnInfo column, TableInfo table, Environment environment) {
    Expression expression =
        Expression.compile(role(column, table), column.generatedExpression(), table, environment);
    return new GeneratedColumn(column, expression.columns(), expression.storedIn(column));
  }

  private static String role(ColumnInfo column, TableInfo table) {
    if (column.hidden()) {
      for (IndexInfo index : table.indexes()) {
        if (index.parts().stream().anyMatch(part -> part.offset() == column.offset())) {
          return "a key of the index `" + index.name() + "`";
        }
      }
    }
    return "the generated column `" + column.name() + "`";
  }
}
