package dev.tidbspark.it.rules;

import dev.tidbspark.codec.insert.VirtualColumns;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.it.harness.Backend;
import java.time.ZoneOffset;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import org.junit.jupiter.api.Test;

/** Old rows of each type, read through a virtual column of each type that they may not fit. */
class VirtualColumnsAgainstTiDBIT {
  /** A type, and values for it. */
  private static final List<String> SOURCES =
      List.of(
          "BIGINT;NULL;0;-1;2;70;300;-300;2200;-9223372036854775808;9223372036854775807",
          "BIGINT UNSIGNED;18446744073709551615;256",
          "DECIMAL(30,3);-0.004;-0.5;127.5;-128.5;99.95;1e25;-1e25",
          "DOUBLE;-0.3;-0.6;127.5;126.5;99.96;1e300;-1e300;1e-300",
          "VARCHAR(300);'';'x';'x,q';'3';'0x1';' 12é😀z';'-5 x';'2.5x';'1e2x';'1e';'-.5.';'1e30';"
              + "'-1e30';'a    b';'99999999999999999999';'900:00:00';'-900:00:00.5';'{';'\\n7x';"
              + "REPEAT('é', 200)",
          "JSON;'null';'[1]';'300';'-300';'1e30';'\"12x\"';'\"999\"';'true'",
          "DATETIME(1);'2024-01-31 10:20:30.5';'1500-01-01'",
          "TIME(1);'-10:20:30.5';'838:00:00'",
          "ENUM('q','300');'q';'300'");

  private static final List<String> TARGETS =
      List.of(
          ("TINYINT;TINYINT UNSIGNED;BIGINT;BIGINT UNSIGNED;BIT(4);BIT(64);YEAR;FLOAT;FLOAT(3,1);"
                  + "DOUBLE UNSIGNED;DECIMAL(3,1);DECIMAL(3,1) UNSIGNED;CHAR(3);VARCHAR(4);"
                  + "BINARY(3);TINYTEXT;ENUM('x','y');SET('x','y');TIME;JSON;DATE")
              .split(";", -1));

  @Test
  void eachReadsAsInTiDBOrIsRefused() {
    Tally tally = new Tally();
    try (Oracle oracle = new Oracle()) {
      for (int i = 0; i < SOURCES.size(); i++) {
        compare(oracle, "t" + i, SOURCES.get(i).split(";", -1), tally);
      }
    }
    tally.assertExact(0.85);
  }

  private static void compare(Oracle oracle, String name, String[] source, Tally tally) {
    oracle.execute("CREATE TABLE " + name + " (id INT PRIMARY KEY, a " + source[0] + ")");
    for (int id = 1; id < source.length; id++) {
      oracle.execute("INSERT INTO %s VALUES (%d, %s)".formatted(name, id, source[id]));
    }
    StringJoiner added = new StringJoiner(", ", "ALTER TABLE " + name + " ", "");
    for (int i = 0; i < TARGETS.size(); i++) {
      added.add("ADD g" + i + " " + TARGETS.get(i) + " AS (a) VIRTUAL NOT NULL");
    }
    oracle.execute(added.toString());
    // TiDB 6.5 wraps a negative number around where later releases, and the connector, give zero.
    boolean wrapsNegatives = !Backend.chosen().isAtLeast(7, 5);
    TableInfo table = oracle.table(name);
    Map<Integer, Oracle.StoredRow> rows = oracle.stored(table);
    for (ColumnInfo column : table.columns().subList(2, table.columns().size())) {
      if (source[0].startsWith("TIME") && column.type().sql().matches("date|year")) {
        // TiDB supplies today's date, so the connector refuses the column as a whole.
        continue;
      }
      if (wrapsNegatives
          && column.type().unsigned()
          && StoredKind.of(column.type()) == StoredKind.UINT) {
        continue;
      }
      VirtualColumns virtual =
          VirtualColumns.of(table, List.of(column), oracle.newCollations(), ZoneOffset.UTC);
      rows.forEach(
          (id, row) ->
              tally.compare(
                  source[0] + " " + source[id] + " as " + column.type().sql(),
                  inTiDB(oracle, column, " FROM " + name + " WHERE id = " + id),
                  () -> {
                    virtual.compute(row.values());
                    return printed(row.values()[column.offset()], column);
                  }));
    }
  }

  private static Object inTiDB(Oracle oracle, ColumnInfo column, String from) {
    String selected =
        switch (column.type().kind()) {
          case FLOAT, DOUBLE -> column.name() + " * 1e0";
          case BIT, YEAR -> column.name() + " + 0";
          // A zero that stands in for a value prints without the column's places.
          case DECIMAL -> "HEX(CONCAT(" + column.name() + " + 0.0))";
          default -> "HEX(CONCAT(" + column.name() + "))";
        };
    String refusal = oracle.refusal("SELECT " + selected + from);
    if (refusal != null) {
      return refusal;
    }
    String text = oracle.rows("SELECT " + selected + from).get(0);
    return switch (column.type().kind()) {
      case FLOAT, DOUBLE -> new Datum.Real(Double.parseDouble(text) + 0.0);
      case BIT, YEAR -> Datum.Bytes.of(text);
      default -> new Datum.Bytes(HexFormat.of().parseHex(text));
    };
  }

  private static Datum printed(Datum value, ColumnInfo column) {
    if (value instanceof Datum.Real || value instanceof Datum.Bytes) {
      return value;
    }
    return Datum.Bytes.of(
        column.type().kind() == ColumnType.YEAR
            ? String.valueOf(((Datum.Int) value).value())
            : DatumText.print(value, column.type()));
  }
}
