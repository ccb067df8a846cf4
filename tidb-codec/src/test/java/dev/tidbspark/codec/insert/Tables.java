package dev.tidbspark.codec.insert;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.model.DatabaseInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;

/** Recorded tables, and variations of their definitions. */
public final class Tables {
  private static final ObjectMapper MAPPER = new ObjectMapper();

  private Tables() {}

  /** The table "case.table" with the field at a JSON pointer set to the given JSON. */
  public static TableInfo edited(String name, String pointer, String json) {
    return edited(Recordings.table(name).info(), pointer, json);
  }

  public static TableInfo edited(TableInfo table, String pointer, String json) {
    try {
      JsonNode root = MAPPER.readTree(table.json());
      int last = pointer.lastIndexOf('/');
      ((ObjectNode) root.at(pointer.substring(0, last)))
          .set(pointer.substring(last + 1), MAPPER.readTree(json));
      return TableInfo.parse(MAPPER.writeValueAsBytes(root));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String quoted(String text) {
    return MAPPER.valueToTree(text).toString();
  }

  /** In the order of {@link Recordings.Table#records}. */
  public static List<Datum[]> rows(Recordings.Table table) {
    TableCodec codec = TableCodec.of(table.info(), true, 2);
    return table.records().stream().map(pair -> codec.decodeRow(pair.key(), pair.value())).toList();
  }

  /** Those of recordings/expressions/functions.json. */
  static List<Recordings.Table> withFunctions() throws IOException {
    JsonNode root = MAPPER.readTree(Path.of("../recordings/expressions/functions.json").toFile());
    List<Recordings.Table> tables = new ArrayList<>();
    for (JsonNode table : root.get("tables")) {
      tables.add(
          new Recordings.Table(
              "functions",
              ZoneId.of(root.get("time_zone").asText()),
              DatabaseInfo.parse(root.get("database_info").asText().getBytes(UTF_8)),
              TableInfo.parse(table.get("table_info").asText().getBytes(UTF_8)),
              table));
    }
    return tables;
  }
}
