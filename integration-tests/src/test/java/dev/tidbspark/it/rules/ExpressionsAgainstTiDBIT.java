package dev.tidbspark.it.rules;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.codec.expression.RowText;
import dev.tidbspark.codec.expression.UnsupportedExpressionException;
import dev.tidbspark.codec.insert.RowRules;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * TiDB and the connector each compute random generated columns for the same rows. Set {@code
 * differential.expressions} for a longer run and {@code differential.seed} for another one.
 */
class ExpressionsAgainstTiDBIT {
  private static final int ROWS = 24;

  @Test
  void generatedColumnsGetTheValuesThatTiDBStores() {
    Random random = new Random(Long.getLong("differential.seed", 1));
    Tally tally = new Tally();
    try (Oracle oracle = new Oracle()) {
      List<String> tuples = AwkwardRows.tuples(random, ROWS);
      Map<Integer, Oracle.StoredRow> base = AwkwardRows.store(oracle, tuples);
      RandomExpressions expressions = new RandomExpressions(random);
      for (int i = Integer.getInteger("differential.expressions", 40); i > 0; i--) {
        String column = "g " + expressions.generatedColumn() + " STORED";
        if (oracle.refusal("CREATE TABLE t (" + AwkwardRows.definitions() + ", " + column + ")")
            == null) {
          compare(oracle, tuples, base, tally);
          oracle.execute("DROP TABLE t");
        }
      }
    }
    tally.assertExact(0.9);
  }

  @Test
  void everyCharacterChangesCaseAsInTiDB() {
    Tally tally = new Tally();
    try (Oracle oracle = new Oracle()) {
      oracle.execute(
          "CREATE TABLE t (id INT, s TEXT, g TEXT AS (CONCAT(LOWER(s), UPPER(s))) STORED)");
      // Every script with case is in the first two planes.
      int perRow = 32;
      StringJoiner values = new StringJoiner(",");
      for (int first = 0; first < 0x20000; first += perRow) {
        if (first < Character.MIN_SURROGATE || first > Character.MAX_SURROGATE) {
          String text = new String(IntStream.range(first, first + perRow).toArray(), 0, perRow);
          values.add("(" + first + ", x'" + HexFormat.of().formatHex(text.getBytes(UTF_8)) + "')");
        }
      }
      oracle.execute("INSERT INTO t (id, s) VALUES " + values);
      TableInfo table = oracle.table("t");
      RowRules rules = RowRules.of(table, true, ZoneOffset.UTC, Instant.EPOCH);
      oracle
          .stored(table)
          .forEach(
              (first, row) ->
                  tally.compare(
                      "from U+" + Integer.toHexString(first),
                      row.values()[2],
                      () -> generate(rules, Arrays.copyOf(row.values(), 2))));
    }
    tally.assertExact(0.99);
  }

  private static void compare(
      Oracle oracle, List<String> tuples, Map<Integer, Oracle.StoredRow> base, Tally tally) {
    TableInfo table = oracle.table("t");
    RowRules rules;
    try {
      rules = RowRules.of(table, oracle.newCollations(), AwkwardRows.ZONE, Instant.EPOCH);
    } catch (UnsupportedExpressionException e) {
      tally.count("expressions refused");
      if (Boolean.getBoolean("differential.verbose")) {
        System.out.println("REFUSED " + e.getMessage());
      }
      return;
    }
    tally.count("expressions compared");
    Map<Integer, String> refusals = AwkwardRows.insertEach(oracle, "t", tuples);
    Map<Integer, Oracle.StoredRow> stored = oracle.stored(table);
    ColumnInfo column = table.column("g");
    List<Integer> inputs =
        table.columns().stream()
            .filter(each -> column.generatedExpression().contains("`" + each.name() + "`"))
            .map(ColumnInfo::offset)
            .toList();
    base.forEach(
        (id, row) ->
            tally.compare(
                "%s AS %s @ %s"
                    .formatted(
                        column.type().sql(),
                        column.generatedExpression(),
                        RowText.describe(table, inputs, row.values())),
                stored.containsKey(id)
                    ? stored.get(id).values()[column.offset()]
                    : refusals.get(id),
                () -> generate(rules, row.values())));
  }

  private static Datum generate(RowRules rules, Datum[] given) {
    Datum[] row = Arrays.copyOf(given, given.length + 1);
    rules.fill(row);
    rules.finish(row);
    return row[given.length];
  }
}
