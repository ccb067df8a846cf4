package dev.tidbspark.embedded.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.tidbspark.embedded.sql.Schema.Action;
import java.util.HexFormat;
import java.util.List;

/** Puts what a real TiDB stored for a recorded case into the cluster, byte for byte. */
final class Recordings {
  private Recordings() {}

  /** Returns the name of the case's database. Loading a case again restores it. */
  static String load(Schema schema, byte[] json) {
    ObjectNode recording = Json.parse(json);
    String databaseJson = recording.path("database_info").asText();
    ObjectNode database = Json.parse(databaseJson);
    String name = Json.nameOf(database, "db_name");
    long databaseId = database.path("id").asLong();
    schema
        .findDatabase(name)
        .filter(other -> other.path("id").asLong() != databaseId)
        .ifPresent(schema::dropDatabase);
    schema.put(hex(recording.path("database_meta_key")), Keys.text(databaseJson));
    schema.announce(Action.CREATE_DATABASE, databaseId, 0, null);
    for (JsonNode recorded : recording.path("tables")) {
      String tableJson = recorded.path("table_info").asText();
      Table table = new Table(databaseId, Json.parse(tableJson));
      schema.findTable(new TableName(name, table.name())).ifPresent(schema::dropTable);
      table.allIds().forEach(id -> schema.deleteAll(Keys.table(id)));
      schema.putRecorded(table, hex(recorded.path("meta_key")), tableJson);
      for (JsonNode counter : recorded.path("counters")) {
        schema.put(hex(counter.get(1)), Keys.text(counter.get(2).asText()));
      }
      for (String field : List.of("records", "index_entries")) {
        recorded.path(field).forEach(pair -> schema.put(hex(pair.get(0)), hex(pair.get(1))));
      }
    }
    return name;
  }

  private static byte[] hex(JsonNode text) {
    return HexFormat.of().parseHex(text.asText());
  }
}
