package dev.tidbspark.codec.index;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.insert.RowRules;
import dev.tidbspark.codec.insert.Tables;
import dev.tidbspark.codec.insert.WriteRefusals;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class RecomputedEntriesTest {
  private static final Recordings.Table GENERATED = Recordings.table("generated_columns.t");

  @Test
  void everyRecordedRowPassesAndOnlyComputedEntriesAreLookedUp() {
    List<String> lookedUp = new ArrayList<>();
    for (Recordings.Table table : Recordings.tables()) {
      if (WriteRefusals.of(table.database(), table.info(), true) == null
          && lookUps(table, table.info()) > 0) {
        lookedUp.add(table.caseName());
      }
    }
    assertThat(lookedUp).contains("generated_columns", "index_multi_valued");
    assertThat(lookUps(GENERATED, GENERATED.info())).as("3 rows, 1 of 3 indexes").isEqualTo(3);
  }

  @Test
  void anEntryThatComesOutOtherwiseIsRefused() {
    assertThatThrownBy(() -> lookUps(GENERATED, shoutedAs("concat(`s`, '!')")))
        .hasMessageStartingWith("the index `shouted` does not list a stored row");
  }

  @Test
  void soIsTheUniqueEntryOfAnotherRow() {
    Datum.Bytes first = (Datum.Bytes) Tables.rows(GENERATED).get(0)[2];
    assertThatThrownBy(() -> lookUps(GENERATED, shoutedAs("upper('" + first.text() + "')")))
        .hasMessageStartingWith("the index `shouted` does not list a stored row");
  }

  private static TableInfo shoutedAs(String sql) {
    return Tables.edited(GENERATED.info(), "/cols/4/generated_expr_string", Tables.quoted(sql));
  }

  /** Checks the recorded rows under the given definition, and counts the keys looked up. */
  private static int lookUps(Recordings.Table recorded, TableInfo table) {
    TableCodec codec = TableCodec.of(table, true, 2);
    RowRules rules = RowRules.of(table, true, recorded.zone(), Instant.EPOCH);
    RecomputedEntries entries = new RecomputedEntries(table, codec);
    for (Recordings.Pair pair : recorded.records()) {
      Datum[] row = codec.decodeRow(pair.key(), pair.value());
      rules.computeVirtual(row);
      codec.indexEntries(
          TableKeys.physicalId(pair.key()),
          row,
          pair.key(),
          (index, key, value, distinct) -> entries.note(key, pair.key()));
    }
    Map<String, byte[]> stored = new HashMap<>();
    recorded.indexEntries().forEach(pair -> stored.put(Recordings.hex(pair.key()), pair.value()));
    List<byte[]> asked = new ArrayList<>();
    entries.requireStored(
        keys -> {
          asked.addAll(keys);
          return keys.stream().map(key -> stored.get(Recordings.hex(key))).toList();
        });
    return asked.size();
  }
}
