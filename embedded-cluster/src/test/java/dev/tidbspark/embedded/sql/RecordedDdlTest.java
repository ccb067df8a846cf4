package dev.tidbspark.embedded.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.EmbeddedCluster;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The DDL of each recorded case must give the JSON that TiDB stored for it. */
class RecordedDdlTest {
  private static final Path CASES = Path.of("..", "recordings", "cases");

  /** These change rows while they alter a table, or make objects that the stand-in lacks. */
  private static final Pattern BEYOND_THE_STAND_IN =
      Pattern.compile("REORGANIZE|EXCHANGE|SEQUENCE|a_sequence|CREATE VIEW");

  private static final Set<String> NOT_COMPARED =
      Set.of(
          "partition_altered.t",
          "meta_objects.a_view",
          "meta_objects.a_sequence",
          "meta_objects.from_sequence");

  private static EmbeddedCluster cluster;

  @BeforeAll
  static void start() {
    cluster = EmbeddedCluster.start();
  }

  @AfterAll
  static void stop() {
    cluster.close();
  }

  static List<String> cases() throws IOException {
    try (Stream<Path> files = Files.list(CASES)) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.endsWith(".sql"))
          .map(name -> name.replace(".sql", ""))
          .sorted()
          .toList();
    }
  }

  @ParameterizedTest
  @MethodSource("cases")
  void givesTheRecordedDefinitions(String name) throws IOException {
    ObjectNode recording = Json.parse(Files.readAllBytes(CASES.resolve(name + ".json")));
    String database = Json.nameOf(Json.parse(recording.get("database_info").asText()), "db_name");
    Session session = new Session(new Node(cluster, true), "root");
    session.execute("CREATE DATABASE IF NOT EXISTS " + database);
    session.execute("USE " + database);
    String script = Files.readString(CASES.resolve(name + ".sql")).replaceAll("(?m)^--.*\n", "");
    for (String statement : script.split(";\n", -1)) {
      if (statement.matches("(?s)(CREATE|ALTER|DROP|SET) .*")
          && !BEYOND_THE_STAND_IN.matcher(statement).find()) {
        session.execute(statement);
      }
    }

    for (JsonNode recorded : recording.get("tables")) {
      String table = recorded.get("name").asText();
      if (!NOT_COMPARED.contains(name + "." + table)) {
        ObjectNode made = new Schema(cluster).table(new TableName(database, table)).json;
        assertThat(comparable(made))
            .as(table)
            .isEqualTo(comparable(Json.parse(recorded.get("table_info").asText())));
      }
    }
  }

  @Test
  void loadsARecordingByteForByte() throws IOException {
    Path file = CASES.resolve("handle_common.json");
    try (EmbeddedCluster own = EmbeddedCluster.start()) {
      assertThat(own.sql().loadRecording(file)).isEqualTo("rec_handle_common");
      own.sql().loadRecording(file);

      JsonNode table = Json.parse(Files.readAllBytes(file)).get("tables").get(0);
      assertThat(own.get(hex(table.get("meta_key"))))
          .asString(UTF_8)
          .isEqualTo(table.get("table_info").asText());
      for (JsonNode pair :
          List.of(table.get("records").get(0), table.get("index_entries").get(0))) {
        assertThat(own.get(hex(pair.get(0)))).isEqualTo(hex(pair.get(1)));
      }
    }
  }

  private static byte[] hex(JsonNode text) {
    return HexFormat.of().parseHex(text.asText());
  }

  /** Leaves out what differs from run to run. */
  private static String comparable(ObjectNode json) {
    Table table = new Table(0, json);
    json.remove(List.of("id", "update_timestamp", "revision"));
    table.partitions().forEach(partition -> partition.remove("id"));
    for (ObjectNode column : table.columns()) {
      if (ColumnType.of(column).isDateLike()
          && column.get("default").asText().startsWith("CURRENT")) {
        column.put("origin_default", column.get("origin_default").asText().replaceAll("\\d", "0"));
      }
    }
    return json.toString();
  }
}
