package dev.tidbspark.it.values;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.tidbspark.errors.TiDBException;
import dev.tidbspark.it.harness.EmbeddedSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.values.StoredPairs.Pair;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.Assertions;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Loads what a real TiDB stored into the embedded cluster. Spark must read it as TiDB printed it;
 * and writing those rows into the emptied table must store the recorded bytes again.
 */
abstract class RecordingsSuite extends EmbeddedSuite {
  static final Path RECORDINGS =
      Files.isDirectory(Path.of("recordings")) ? Path.of("recordings") : Path.of("../recordings");

  /** The folder of recordings to run. */
  abstract String folder();

  /** For "case.table": a Spark condition on the rows that cannot come out as they were stored. */
  abstract Map<String, String> notReproducible();

  /** For "case.table": what the error must say, where writing is refused. */
  abstract Map<String, String> refused();

  Stream<String> cases() throws IOException {
    try (Stream<Path> files = Files.list(RECORDINGS.resolve(folder()))) {
      List<String> names = files.map(file -> file.getFileName().toString()).sorted().toList();
      return names.stream().filter(name -> name.endsWith(".json")).map(n -> n.replace(".json", ""));
    }
  }

  @ParameterizedTest
  @MethodSource("cases")
  void readsAsPrintedAndWritesAsStored(String caseName) throws IOException {
    Path file = RECORDINGS.resolve(folder()).resolve(caseName + ".json");
    JsonNode recording = new ObjectMapper().readTree(file.toFile());
    String database = cluster.sql().loadRecording(file);
    spark.conf().set("spark.sql.session.timeZone", recording.get("time_zone").asText());
    spareTheCompiler(spark);
    set("tinyInt1isBit", false);
    set("zeroDateTimeBehavior", "convertToNull");
    List<Executable> checks = new ArrayList<>();
    for (JsonNode recorded : recording.get("tables")) {
      RecordedTable table = new RecordedTable(recorded);
      if (table.hasRows()) {
        String name = database + ".`" + table.name() + "`";
        checks.add(() -> readAndWrite(caseName + "." + table.name(), name, table));
      }
    }
    assertThat(checks).isNotEmpty();
    Assertions.assertAll(checks);
  }

  /** Every table has a schema of its own, and compiling code for each costs more than its rows. */
  static void spareTheCompiler(SparkSession spark) {
    spark.conf().set("spark.sql.codegen.wholeStage", false);
    spark.conf().set("spark.sql.codegen.factoryMode", "NO_CODEGEN");
    spark.conf().set("spark.sql.adaptive.enabled", false);
  }

  private void readAndWrite(String id, String name, RecordedTable table) throws Exception {
    assertThat(Rows.of(spark.table(name).selectExpr(table.exactColumns())))
        .as("%s as Spark reads it", id)
        .containsExactlyInAnyOrderElementsOf(table.printedRows());

    if (refused().containsKey(id)) {
      assertFails(TiDBException.class, "INSERT INTO " + name + " SELECT * FROM " + name)
          .contains(refused().get(id));
      return;
    }
    String skipped = notReproducible().getOrDefault(id, "false");
    String source =
        "%s VERSION AS OF %d WHERE NOT (%s)".formatted(name, cluster.timestamp(), skipped);
    List<Pair> recorded = table.pairs();
    Map<byte[], byte[]> deletions = new TreeMap<>(Arrays::compareUnsigned);
    scan(table).forEach(pair -> deletions.put(HexFormat.of().parseHex(pair.key()), null));
    cluster.commit(deletions);
    boolean format1 = recorded.stream().findFirst().orElseThrow().value().startsWith("0");
    set("rowFormatVersion", format1 ? 1 : 2);
    sql("INSERT INTO " + name + " SELECT /*+ COALESCE(1) */ * FROM " + source);

    List<String> written =
        StoredPairs.comparable(scan(table), table.physicalIds(), table.hasRowId());
    List<String> expected = StoredPairs.comparable(recorded, table.physicalIds(), table.hasRowId());
    if (notReproducible().containsKey(id)) {
      assertThat(written).as("%s as written", id).hasSizeLessThan(expected.size());
      assertThat(written).as("%s as written", id).isSubsetOf(expected);
    } else {
      assertThat(written).as("%s as written", id).containsExactlyElementsOf(expected);
    }
  }

  private List<Pair> scan(RecordedTable table) {
    HexFormat hex = HexFormat.of();
    List<Pair> pairs = new ArrayList<>();
    for (long id : table.physicalIds()) {
      cluster
          .scan(hex.parseHex(StoredPairs.prefix(id)), hex.parseHex(StoredPairs.prefix(id + 1)))
          .forEach((key, value) -> pairs.add(new Pair(hex.formatHex(key), hex.formatHex(value))));
    }
    return pairs;
  }
}
