package dev.tidbspark.codec.expression;

import dev.tidbspark.codec.UnfitValueException;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import java.util.Collection;
import java.util.StringJoiner;

/** Parts of rows, for messages. */
public final class RowText {
  private RowText() {}

  /** Reads "`a` = '1', `b` = NULL". */
  public static String describe(TableInfo table, Collection<Integer> offsets, Datum[] row) {
    StringJoiner text = new StringJoiner(", ").setEmptyValue("any row");
    for (int offset : offsets) {
      ColumnInfo column = table.columns().get(offset);
      String value = UnfitValueException.abbreviate(DatumText.print(row[offset], column.type()));
      String shown = row[offset] == Datum.NULL ? value : "'" + value + "'";
      text.add("`" + column.name() + "` = " + shown);
    }
    return text.toString();
  }
}
