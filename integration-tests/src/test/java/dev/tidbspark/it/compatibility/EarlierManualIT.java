package dev.tidbspark.it.compatibility;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.api.Cluster;
import dev.tidbspark.api.settings.Key;
import dev.tidbspark.api.settings.SettingKeys;
import dev.tidbspark.api.settings.Settings;
import dev.tidbspark.it.harness.ConnectorSuite;
import dev.tidbspark.it.harness.Rows;
import dev.tidbspark.it.harness.SharedSpark;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.Timestamps;
import java.io.IOException;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.spark.sql.DataFrameWriter;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.functions;
import org.junit.jupiter.api.Test;

/** What an earlier manual told users to write still works. Its lists are in resources/. */
class EarlierManualIT extends ConnectorSuite {
  static final Path LISTS = Path.of("src", "test", "resources", "compatibility");
  private static final Pattern STATEMENT =
      Pattern.compile("\\s*(?<tidb>tidb> )?(?<text>[^;]+);\n(?<result>(?:[=~] .*\n)*)");

  @Test
  void everySettingTakesItsValuesAtEveryLevel() throws IOException {
    for (List<String> line : table("settings.txt")) {
      String name = line.get(0);
      List<Key<?>> named =
          SettingKeys.all().stream().filter(key -> key.name().equals(name)).toList();
      assertThat(named).as(name).hasSize(1);
      Key<?> key = named.get(0);
      if (!line.get(1).equals("unused")) {
        assertThat(key.topic()).as(name).isNotEqualTo(Key.Topic.UNUSED);
      }
      if (line.get(1).equals("fixed")) {
        assertThat(key.defaultText()).as("the default of " + name).isEqualTo(line.get(2));
      }
      line.stream()
          .skip(2)
          .filter(value -> !value.isEmpty())
          .forEach(value -> assertTaken(key, value));
    }
  }

  private static void assertTaken(Key<?> key, String value) {
    Object asOption = Settings.of(Map.of(key.name(), value)).get(key);
    SparkSession session = SparkSession.active();
    for (String name : spellings(key.name())) {
      session.conf().set(name, value);
      assertThat(Settings.ofCatalog(session, "other").get(key)).as(name).isEqualTo(asOption);
      session.conf().unset(name);
    }
  }

  private static List<String> spellings(String key) {
    Stream<String> prefixes = Stream.of("spark.sql.catalog.other.", "spark.tispark.", "");
    return Stream.concat(prefixes, key.startsWith("tidb.") ? Stream.of("spark.sql.") : Stream.of())
        .map(prefix -> prefix + key)
        .toList();
  }

  @Test
  void theSqlExamplesRunWithEveryDefaultSpelledOut() throws IOException {
    for (List<String> line : table("settings.txt")) {
      if (!line.get(2).isEmpty()
          && !line.get(0).startsWith("tidb.")
          && !line.get(0).startsWith("jdbc.")) {
        set(line.get(0), line.get(2));
      }
    }
    useSqlPort();
    String shop = db + "_shop";
    String script = String.join("\n", lines("examples.sql", "--")) + "\n";
    Matcher statement = STATEMENT.matcher(script.replace("$tpch", db).replace("$shop", shop));
    try {
      while (statement.regionStart() < statement.regionEnd()) {
        assertThat(statement.lookingAt()).as("a statement at %d", statement.regionStart()).isTrue();
        if (statement.group("tidb") != null) {
          tidb(statement.group("text"));
        } else {
          assertGives(statement.group("text"), statement.group("result"));
        }
        statement.region(statement.end(), statement.regionEnd());
      }
    } finally {
      tidb("DROP DATABASE IF EXISTS " + shop);
    }
  }

  private void assertGives(String statement, String result) {
    List<String> rows = rows(statement);
    List<String> expected = result.lines().map(line -> line.substring(2)).toList();
    if (BY_SQL && statement.startsWith("EXPLAIN")) {
      assertThat(String.join("\n", rows)).as(statement).contains("TiDB SQL: SELECT");
    } else if (result.startsWith("~")) {
      assertThat(String.join("\n", rows)).as(statement).contains(expected);
    } else {
      assertThat(rows).as(statement).containsExactlyInAnyOrderElementsOf(expected);
    }
  }

  @Test
  void everyClassServesInItsRole() throws Exception {
    assumeDirectPath();
    tidb("CREATE TABLE t (a INT, b INT DEFAULT 2)");
    insert("t", "(1, 2)");
    for (List<String> line : table("classes.txt")) {
      String name = line.get(1);
      switch (line.get(0)) {
        case "catalog" -> assertIsACatalog(name);
        case "extension" -> assertIsTheExtension(name);
        case "program" ->
            assertThat(Class.forName(name).getMethod("main", String[].class).getModifiers())
                .matches(Modifier::isStatic);
        default -> throw new IllegalArgumentException("No such role: " + line);
      }
    }
  }

  private void assertIsACatalog(String name) {
    spark = SharedSpark.newSession();
    spark.conf().set("spark.sql.catalog.named", name);
    spark.conf().set("spark.sql.catalog.named.pd.addresses", backend.pdAddress());
    assertThat(rows("SELECT * FROM named." + db + ".t")).as(name).containsExactly("1|2");
  }

  private void assertIsTheExtension(String name) {
    spark = SharedSpark.newSessionWithExtension(name);
    set("pd.addresses", backend.pdAddress());
    assertThat(rows("SELECT ti_version()")).as(name).singleElement().isNotEqualTo("NULL");
    assertThat(rows("SHOW TABLES IN " + db)).as(name).containsExactly(db + "|t|false");
    sql("USE " + db);
    sql("TRUNCATE TABLE t");
    sql("INSERT INTO t (a) VALUES (1)");
    assertThat(rows("SELECT * FROM " + db + ".t")).as(name).containsExactly("1|2");
  }

  @Test
  void theDataFrameExamplesRun() throws Exception {
    tidb("CREATE TABLE t (k INT PRIMARY KEY, v INT)");
    String name = CATALOG + "." + db + ".t";
    sql("VALUES (1, 1), (2, 2) AS t (k, v)").writeTo(name).append();
    sql("VALUES (1, 10) AS t (k, v)").writeTo(name).option("replace", "true").append();
    sql("VALUES (3, 3) AS t (k, v)").writeTo(name).overwrite(functions.expr("k > 1"));
    byFormat("VALUES ('4') AS t (k)").mode("append").save();
    assertTable("t", "1|10", "3|3", "4|NULL");

    byFormat("VALUES (50, 5) AS t (v, k)").mode("overwrite").save();
    assertThat(Rows.of(spark.read().format("tidb").options(tableOptions()).load()))
        .containsExactly("5|50");
  }

  private DataFrameWriter<Row> byFormat(String values) {
    return sql(values).write().format("tidb").options(tableOptions());
  }

  private Map<String, String> tableOptions() {
    return Map.of("database", db, "table", "t");
  }

  @Test
  void thePastIsReadInEachWay() {
    tidb("CREATE TABLE t (k INT)");
    insert("t", "(1)");
    KvClient kv = Cluster.of(Settings.of(Map.of("pd.addresses", backend.pdAddress()))).kv();
    long tso = kv.timestamp();
    // A time names the start of its millisecond, so it must be one with no commit in it.
    long millis = Timestamps.physicalMillis(tso) + 1;
    while (Timestamps.physicalMillis(kv.timestamp()) <= millis) {
      Thread.onSpinWait();
    }
    insert("t", "(2)");

    assertThat(rows("SELECT * FROM t VERSION AS OF " + tso)).containsExactly("1");
    String time = rows("SELECT string(timestamp_millis(%d))".formatted(millis)).get(0);
    assertThat(rows("SELECT * FROM t TIMESTAMP AS OF '" + time + "'")).containsExactly("1");
    set("stale_read", millis);
    assertThat(rows("SELECT * FROM t")).containsExactly("1");
  }

  /** The cells of each line, between bars. */
  static List<List<String>> table(String file) throws IOException {
    return lines(file, "#").stream()
        .map(line -> Stream.of(line.split("\\|", -1)).map(String::strip).toList())
        .toList();
  }

  private static List<String> lines(String file, String comment) throws IOException {
    List<String> lines =
        Files.readAllLines(LISTS.resolve(file)).stream()
            .filter(line -> !line.isBlank() && !line.startsWith(comment))
            .toList();
    assertThat(lines).as(file).isNotEmpty();
    return lines;
  }
}
