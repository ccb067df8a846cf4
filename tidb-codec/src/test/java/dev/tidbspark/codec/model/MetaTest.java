package dev.tidbspark.codec.model;

import static dev.tidbspark.codec.Recordings.hex;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.tidbspark.codec.Recordings;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.util.List;
import org.junit.jupiter.api.Test;

class MetaTest {
  private static TableInfo table(String name) {
    return Recordings.table(name).info();
  }

  @Test
  void keysAreTheRecordedOnes() {
    for (Recordings.Table table : Recordings.tables()) {
      long databaseId = table.database().id();
      long id = table.info().id();
      String start = hex(MetaKeys.tablesStart(databaseId));
      String end = hex(MetaKeys.tablesEnd(databaseId));
      assertThat(hex(MetaKeys.table(databaseId, id)))
          .isEqualTo(table.json().get("meta_key").asText())
          .isStrictlyBetween(start, end);
      assertThat(hex(MetaKeys.database(databaseId)))
          .isStrictlyBetween(hex(MetaKeys.databasesStart()), hex(MetaKeys.databasesEnd()));
      assertThat(TableName.parse(table.info().json()))
          .isEqualTo(new TableName(id, table.json().get("name").asText()));
      for (JsonNode counter : table.json().get("counters")) {
        String key = counter.get(1).asText();
        assertThat(key).as("sorts before the definitions").isLessThan(start);
        String field = counter.get(0).asText();
        if (field.startsWith("TID")) {
          assertThat(hex(MetaKeys.rowIdCounter(databaseId, id))).isEqualTo(key);
        } else if (field.startsWith("IID")) {
          assertThat(hex(MetaKeys.autoIncrementCounter(databaseId, id))).isEqualTo(key);
        } else if (field.startsWith("TARID")) {
          assertThat(hex(MetaKeys.autoRandomCounter(databaseId, id))).isEqualTo(key);
        }
      }
    }
    assertThat(hex(MetaKeys.database(1836)))
        .isEqualTo("6d4442730000000000fa000000000000006844423a3138333600fe");
  }

  @Test
  void onlyAnIdCacheOfOneSeparatesAutoIncrementFromTheRowId() {
    assertThat(Recordings.tables())
        .filteredOn(table -> table.info().ids().separateAutoIncrement())
        .singleElement()
        .matches(table -> table.json().get("create_table").asText().contains("AUTO_ID_CACHE=1 "));
  }

  @Test
  void kindsOfObjectAreToldApart() {
    assertThat(table("meta_objects.a_view").viewSelect()).startsWith("SELECT `Id`+1");
    assertThat(table("meta_objects.a_sequence").isSequence()).isTrue();
    assertThat(table("meta_objects.cached").isCached()).isTrue();
    assertThat(table("meta_objects.transient").isTemporary()).isTrue();
    TableInfo plain = table("meta_objects.Mixed Case é");
    assertThat(plain.isView() || plain.isSequence() || plain.isCached() || plain.isTemporary())
        .isFalse();
    assertThat(plain.column("ID")).isEqualTo(plain.handleColumn());
  }

  @Test
  void constraintsKeepWhetherTheyAreEnforced() {
    assertThat(table("meta_constraints.checked").checks())
        .containsExactly(
            new CheckInfo("positive", "`a` > 0", true, SchemaState.PUBLIC),
            new CheckInfo("small", "`a` < 10", false, SchemaState.PUBLIC));
    assertThat(table("meta_constraints.child").foreignKeys())
        .containsExactly(
            new ForeignKeyInfo(
                "to_parent",
                List.of("parent_id"),
                "rec_meta_constraints",
                "parent",
                List.of("id"),
                true,
                SchemaState.PUBLIC));
  }

  @Test
  void aDefinitionThatArrivesAgainIsNotParsedAgain() {
    byte[] json = Recordings.table("partition_range.plain").info().json();
    TableInfo first = TableInfo.parse(json.clone());
    assertThat(TableInfo.parse(json.clone())).isSameAs(first);

    byte[] ofOneLength = new String(json, UTF_8).replace("plain", "other").getBytes(UTF_8);
    assertThat(TableInfo.parse(ofOneLength).name()).isEqualTo("other");
  }

  @Test
  void aDefinitionSurvivesSerialization() throws Exception {
    TableInfo table = table("partition_global_index.common");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(table);
    }
    TableInfo copy =
        (TableInfo)
            new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
    assertThat(copy.columns()).isEqualTo(table.columns());
    assertThat(copy.partition()).isEqualTo(table.partition());
  }
}
