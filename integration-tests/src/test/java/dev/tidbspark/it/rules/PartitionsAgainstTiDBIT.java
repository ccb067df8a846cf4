package dev.tidbspark.it.rules;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.expression.RowText;
import dev.tidbspark.codec.insert.RowRules;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.partition.PartitionPruner;
import dev.tidbspark.codec.partition.ValueSet;
import dev.tidbspark.codec.value.Datum;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.StringJoiner;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** TiDB and the connector each place the same rows, and pruning must find where TiDB put them. */
class PartitionsAgainstTiDBIT {
  /** A scheme, then after each semicolon the bound or the list of one partition. */
  private static final List<String> SCHEMES =
      List.of(
          "RANGE (b);-3;0;9223372036854775807",
          "RANGE (u);5;9223372036854775808;18446744073709551615",
          "RANGE (y);1901;2021;MAXVALUE",
          "RANGE (i DIV 3 + 1);0;2;34",
          "RANGE (ui - k);1;9;MAXVALUE",
          "RANGE (FLOOR(d));-1;0;3",
          "RANGE (CEILING(d) + ABS(k));0;3;MAXVALUE",
          "RANGE (YEAR(dm) * 100 + MONTH(dm));202002;202103;MAXVALUE",
          "RANGE (TO_DAYS(dt));366;737849;738186;MAXVALUE",
          "RANGE (TO_SECONDS(d6));63750239999;63782908200;MAXVALUE",
          "RANGE (UNIX_TIMESTAMP(ts));1612069200;1636263000;MAXVALUE",
          "RANGE (FLOOR(UNIX_TIMESTAMP(t3)));1583038800;1636263001;MAXVALUE",
          "RANGE (EXTRACT(YEAR_MONTH FROM dt));202002;202101;MAXVALUE",
          "RANGE (TIME_TO_SEC(tm));-3723;0;45045;MAXVALUE",
          "RANGE COLUMNS (s);'';'A';'a\\\\b';'it''s';'é'",
          "RANGE COLUMNS (ci, k);'a', 1;'A ', MAXVALUE;'e', 3;MAXVALUE, MAXVALUE",
          "RANGE COLUMNS (uc);'a';'STRASSE';MAXVALUE",
          "RANGE COLUMNS (vb);'A';'a';x'ff00';MAXVALUE",
          "RANGE COLUMNS (bn);'a';'a ';'b';MAXVALUE",
          "RANGE COLUMNS (u, dm);1, '2021-01-31';12, '20000101120000';MAXVALUE, MAXVALUE",
          "RANGE COLUMNS (d6);'2020-02-29 23:59:59.5';'2021-03-14 02:30:00.5';MAXVALUE",
          "RANGE COLUMNS (dt);'1582-10-10';'2021-01-03';'9999-12-31'",
          "RANGE COLUMNS (tm);'-00:00:00.25';'12:30:45.67';MAXVALUE",
          "LIST (k);0, -2;1, NULL;3",
          "LIST (u);0, 18446744073709551615;5;DEFAULT",
          "LIST (WEEKDAY(dm));0, 1, 2;5, 6;NULL",
          "LIST (y);0, 2021;1901",
          "LIST COLUMNS (ci);'A', 'e';'', NULL;'a\\\\b', 'IT''S';DEFAULT",
          "LIST COLUMNS (s);'A', 'a\\\\b';'a ', '春夏😀';DEFAULT",
          "LIST COLUMNS (bn);'a';x'ff', '';DEFAULT",
          "LIST COLUMNS (vb);x'ff00', 'a';'A', 'é';DEFAULT",
          "LIST COLUMNS (k, dt);(0, '2020-02-29'), (1, NULL);(2, '20210103'), (NULL, NULL);DEFAULT",
          "LIST COLUMNS (dm, tm);('2021-01-31', '0:0:0');('2023-01-01', '838:59:59');DEFAULT",
          "HASH (b)",
          "HASH (u)",
          "HASH (bt)",
          "HASH (y)",
          "HASH (i * k - b % 5)",
          "HASH (YEARWEEK(dt))",
          "HASH (DAYOFYEAR(d6) + MICROSECOND(d6))",
          "KEY (u, d, w)",
          "KEY (f)",
          "KEY (fl, y, bt)",
          "KEY (ci, uc, vb, bn)",
          "KEY (e, st)",
          "KEY (dt, d6, tm)",
          "KEY (ts, t3)");

  @Test
  void rowsArePlacedAndFoundWhereTiDBPutsThem() {
    Random random = new Random(Long.getLong("differential.seed", 1));
    Tally tally = new Tally();
    try (Oracle oracle = new Oracle()) {
      List<String> tuples = AwkwardRows.tuples(random, Integer.getInteger("differential.rows", 30));
      Map<Integer, Oracle.StoredRow> base = AwkwardRows.store(oracle, tuples);
      for (String scheme : SCHEMES) {
        String refusal =
            oracle.refusal("CREATE TABLE t (" + AwkwardRows.definitions() + ") " + clause(scheme));
        if (refusal != null) {
          // Older releases lack some schemes, and some bounds are in order only under a collation.
          tally.count("not made by this TiDB: " + scheme + ": " + refusal);
          continue;
        }
        TableInfo table = oracle.table("t");
        if (table.partition() == null) {
          tally.count("ignored by this TiDB: " + scheme);
          oracle.execute("DROP TABLE t");
          continue;
        }
        Map<Integer, String> refusals = AwkwardRows.insertEach(oracle, "t", tuples);
        Map<Integer, Oracle.StoredRow> stored = oracle.stored(table);
        RowRules rules =
            RowRules.of(table, oracle.newCollations(), AwkwardRows.ZONE, Instant.EPOCH);
        PartitionPruner pruner = PartitionPruner.of(table, oracle.newCollations());
        base.forEach(
            (id, row) ->
                tally.compare(
                    table.partition()
                        + " @ "
                        + RowText.describe(table, pruner.columns(), row.values()),
                    stored.containsKey(id) ? stored.get(id).physicalId() : refusals.get(id),
                    () -> rules.finish(row.values())));
        stored.values().forEach(row -> assertFound(pruner, row, scheme));
        oracle.execute("DROP TABLE t");
      }
    }
    tally.assertExact(0.999);
  }

  private static void assertFound(PartitionPruner pruner, Oracle.StoredRow row, String scheme) {
    List<Function<Datum, ValueSet.Range>> shapes =
        List.of(
            ValueSet.Range::point,
            value -> new ValueSet.Range(value, true, null, false),
            value -> new ValueSet.Range(null, false, value, true));
    for (Function<Datum, ValueSet.Range> shape : shapes) {
      Map<Integer, ValueSet> possible = new HashMap<>();
      for (int offset : pruner.columns()) {
        Datum value = row.values()[offset];
        boolean isNull = value == Datum.NULL;
        possible.put(
            offset, new ValueSet(isNull ? List.of() : List.of(shape.apply(value)), isNull));
      }
      assertThat(pruner.physicalIds(possible))
          .as("%s with %s", scheme, possible)
          .contains(row.physicalId());
    }
  }

  private static String clause(String scheme) {
    String[] parts = scheme.split(";", -1);
    if (parts.length == 1) {
      return "PARTITION BY " + scheme + " PARTITIONS 7";
    }
    StringJoiner clause = new StringJoiner(", ", "PARTITION BY " + parts[0] + " (", ")");
    String values = scheme.startsWith("RANGE") ? " VALUES LESS THAN (" : " VALUES IN (";
    for (int i = 1; i < parts.length; i++) {
      clause.add(
          "PARTITION p" + i + (parts[i].equals("DEFAULT") ? " DEFAULT" : values + parts[i] + ")"));
    }
    return clause.toString();
  }
}
