package dev.tidbspark.sql.write;

import dev.tidbspark.api.LoadedTable;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.errors.SchemaChangedException;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Guards what a write has assumed of its table. Indexes and constraints are TiDB's own concern. */
record Definition(LoadedTable target, Function<LoadedTable, @Nullable TableInfo> present) {

  /** Once a transaction has touched the table, TiDB holds back any DDL that this would miss. */
  void requireUnchanged() {
    TableInfo now = present.apply(target);
    if (now == null) {
      throw new SchemaChangedException("it no longer exists");
    } else if (now.id() != target.table().id()) {
      throw new SchemaChangedException(
          "it was truncated or replaced during the write; run it again");
    } else if (!columns(now).equals(columns(target.table()))) {
      throw new SchemaChangedException("its definition changed during the write; run it again");
    }
  }

  private static List<List<String>> columns(TableInfo table) {
    return table.visibleColumns().stream()
        .map(
            column ->
                List.of(
                    column.name(),
                    column.type().sql(),
                    column.type().charset(),
                    column.generatedExpression()))
        .toList();
  }
}
