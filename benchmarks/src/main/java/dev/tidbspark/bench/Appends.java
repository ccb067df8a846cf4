package dev.tidbspark.bench;

import static dev.tidbspark.bench.Contender.BATCHES;
import static dev.tidbspark.bench.Contender.CONNECTOR;
import static dev.tidbspark.bench.Contender.FLOOR;
import static dev.tidbspark.bench.Contender.FLOOR_SQL;
import static dev.tidbspark.bench.Contender.JDBC;
import static dev.tidbspark.bench.Contender.LOAD_DATA;
import static dev.tidbspark.bench.Contender.SWAP;
import static dev.tidbspark.bench.Contender.SWAP_FULL;
import static dev.tidbspark.bench.Contender.UPDATE;
import static dev.tidbspark.bench.Written.INDEXED;
import static dev.tidbspark.bench.Written.KEYED;
import static dev.tidbspark.bench.Written.NO_KEY;
import static org.apache.spark.sql.functions.lit;

import dev.tidbspark.bench.Workload.Pace;
import dev.tidbspark.bench.Workload.Trial;
import dev.tidbspark.tpch.Tpch;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.analysis.NoSuchTableException;

/** The workloads that load a table. Each run is timed until TiDB has counted its rows. */
record Appends(Stage stage, Written table) {
  static final String OPT_IN = "load";

  List<Workload> all() {
    return List.of(
        append(
            "append",
            "Append, no key",
            Pace.seconds(3, 20),
            EnumSet.complementOf(EnumSet.of(UPDATE, SWAP_FULL)),
            NO_KEY,
            Input::orders),
        append(
            "append-indexed",
            "Append, key and two indexes",
            Pace.seconds(4, 25),
            EnumSet.complementOf(EnumSet.of(UPDATE)),
            INDEXED,
            Input::orders),
        // Without a key there is no order for rows to be in.
        append(
            "append-sorted",
            "Append, key and two indexes, sorted by the key",
            Pace.ONCE,
            Set.of(JDBC, LOAD_DATA, CONNECTOR),
            INDEXED,
            input -> input.sorted(Tpch.ORDERS)));
  }

  /** These are only counted, since a checksum would take a good part of the load's time. */
  List<Workload> larger() {
    return List.of(tenfold(), load());
  }

  private Workload tenfold() {
    return new Workload(
        "tenfold",
        "Append %s rows, no key".formatted(Report.count(10 * table.rows())),
        1,
        Pace.ONCE,
        Set.of(CONNECTOR, SWAP, BATCHES),
        who -> new Trial(counted(write(who, NO_KEY, input -> input.copies(10)), 10), () -> ""));
  }

  /** A swap leaves nothing to finish. It is counted in parts, so that no statement times out. */
  private Workload load() {
    int copies = (int) Math.max(1, Math.round((double) stage.options.loadRows() / stage.rows()));
    long keys = table.input(stage.connector).keysInCopy();
    return new Workload(
        OPT_IN,
        "Load %s rows, with a key".formatted(Report.count(copies * table.rows())),
        1,
        Pace.ONCE,
        Set.of(SWAP),
        who ->
            new Trial(
                write(who, KEYED, input -> input.copies(copies)),
                () -> {
                  for (long from = 0; from < copies * keys; from += keys) {
                    table.requireCount(
                        "o_orderkey BETWEEN %d AND %d".formatted(from, from + keys - 1),
                        table.rows());
                  }
                  return "";
                }));
  }

  private Workload append(
      String name,
      String title,
      Pace pace,
      Set<Contender> contenders,
      List<String> keys,
      Function<Input, Dataset<Row>> input) {
    BareCommit bare = new BareCommit(stage);
    return new Workload(
        name,
        title,
        1,
        pace,
        contenders,
        who -> {
          Runnable write = who.isFloor() ? floor(who, bare, keys) : write(who, keys, input);
          return new Trial(
              counted(write, 1),
              () -> {
                table.checkIndexes(who);
                table.noteFull(keys, 1);
                return table.checksum("true");
              });
        });
  }

  private Runnable counted(Runnable write, int copies) {
    return () -> {
      write.run();
      table.requireCount("true", copies * table.rows());
    };
  }

  /** Readies the table and the input, and gives the write. */
  private Runnable write(Contender who, List<String> keys, Function<Input, Dataset<Row>> input) {
    if (who == SWAP_FULL) {
      table.fill(keys, 1);
    } else {
      table.recreate(keys);
    }
    Dataset<Row> rows = input.apply(table.input(stage.session(who)));
    return switch (who) {
      case JDBC -> () -> stage.rivals.append(rows, table.name);
      case LOAD_DATA -> () -> stage.rivals.loadData(rows, table.name);
      case SWAP -> () -> stage.fill(table.name, rows);
      case SWAP_FULL -> () -> replaceAll(rows);
      case BATCHES -> () -> stage.append(rows, table.name, Map.of("write.commit", "batches"));
      default -> () -> stage.append(rows, table.name, Map.of());
    };
  }

  private void replaceAll(Dataset<Row> rows) {
    try {
      rows.writeTo(table.name).options(Stage.BY_SWAP).overwrite(lit(true));
    } catch (NoSuchTableException e) {
      throw new IllegalStateException(e);
    }
  }

  private Runnable floor(Contender who, BareCommit bare, List<String> keys) {
    if (who == FLOOR_SQL) {
      return copyInTiDB(keys);
    } else if (!bare.hasPairs()) {
      table.fill(keys, 1);
      bare.copyPairsOf(stage.tableId(table.name));
    }
    table.recreate(keys);
    long tableId = stage.tableId(table.name);
    return who == FLOOR
        ? () -> bare.commitInTwoPhases(tableId)
        : () -> bare.commitInOnePhase(tableId);
  }

  private Runnable copyInTiDB(List<String> keys) {
    Written source = new Written(stage, table.name + "_source", table.scale);
    stage.once(source.name, () -> source.fill(NO_KEY, 1));
    table.recreate(keys);
    return () -> stage.tidb("INSERT INTO %s SELECT * FROM %s".formatted(table.name, source.name));
  }
}
