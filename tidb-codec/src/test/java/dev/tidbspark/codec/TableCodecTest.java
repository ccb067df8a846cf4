package dev.tidbspark.codec;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings.Pair;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class TableCodecTest {
  /** (p INT, k VARCHAR, a INT, s VARCHAR general_ci), clustered on (p, k), unique on a and s. */
  private static final TableInfo TABLE = Recordings.table("partition_global_index.common").info();

  private static Datum[] row(String k, String s) {
    return new Datum[] {new Datum.Int(1), Datum.Bytes.of(k), new Datum.Int(7), Datum.Bytes.of(s)};
  }

  private static TableInfo edited(String from, String to) {
    String json = new String(TABLE.json(), StandardCharsets.UTF_8);
    assertThat(json).contains(from);
    return TableInfo.parse(json.replace(from, to).getBytes(StandardCharsets.UTF_8));
  }

  private static List<Pair> encode(TableInfo table, Datum[] row) {
    TableCodec codec = TableCodec.of(table, true, 2);
    byte[] recordKey = codec.recordKey(5, row, 0);
    List<Pair> pairs = new ArrayList<>(List.of(new Pair(recordKey, codec.rowValue(row))));
    codec.indexEntries(5, row, recordKey, (index, k, v, distinct) -> pairs.add(new Pair(k, v)));
    return pairs;
  }

  @Test
  void keysAreDescribedByTheirTextAndNotTheirSortKeys() {
    TableCodec codec = TableCodec.of(TABLE, true, 2);
    assertThat(encode(TABLE, row("abc", "Éa")))
        .map(pair -> codec.describeKey(pair.key(), pair.value()))
        .containsExactly(
            "'1-abc' for key 'PRIMARY'",
            "'7' for key 'ua'",
            "'Éa' for key 'us'",
            "'7' for key 'ia'");
  }

  @Test
  void aKeyTooLongForTiKVNamesItsColumn() {
    assertThatThrownBy(() -> encode(TABLE, row("k", "x".repeat(3300))))
        .isInstanceOf(UnfitValueException.class)
        .hasMessageMatching("column `s` cannot take the value 'x{80}\\.\\.\\.': it makes a key.*");
    assertThatThrownBy(() -> encode(TABLE, row("y".repeat(6500), "s")))
        .hasMessageStartingWith("column `k`");
    assertThat(encode(TABLE, row("k", "x".repeat(3200)))).hasSize(4);
  }

  @Test
  void aValueOfTheWrongKindIsNotEncoded() {
    Datum[] row = row("k", "s");
    row[2] = new Datum.UInt(200);
    assertThatThrownBy(() -> encode(TABLE, row)).hasMessageContaining("stored form of `a` int");
  }

  @Test
  void nullIsNoPrimaryKey() {
    Datum[] row = row("k", "s");
    row[1] = Datum.NULL;
    assertThatThrownBy(() -> encode(TABLE, row)).hasMessageContainingAll("`k`", "primary key");
  }

  @Test
  void whatWeDoNotKnowStopsAWriteByNameButNotARead() {
    Datum[] row = row("k", "s");
    Pair record = encode(TABLE, row).get(0);
    TableInfo collation = edited("utf8mb4_general_ci", "utf8mb4_future_ci");
    TableInfo partial = edited("\"is_global\":true", "\"condition_expr_string\":\"a > 1\"");
    TableInfo backfill = edited("\"state\":5,\"backfill_state\":0", "\"state\":3");

    assertThatThrownBy(() -> encode(collation, row)).hasMessageContaining("utf8mb4_future_ci");
    assertThatThrownBy(() -> encode(partial, row)).hasMessageContaining("condition_expr_string");
    assertThatThrownBy(() -> encode(backfill, row)).hasMessageContaining("a DDL job");
    assertThatThrownBy(() -> encode(edited("\"Tp\":3,", "\"Tp\":99,"), row))
        .hasMessageContaining("type 99");
    for (TableInfo table : List.of(collation, partial, backfill)) {
      assertThat(TableCodec.of(table, true, 2).decodeRow(record.key(), record.value()))
          .isEqualTo(row);
    }
  }

  @Test
  void unknownFieldsThatAreNotInUseChangeNothing() {
    TableInfo newer = edited("\"comment\":", "\"new_text\":\"\",\"new_info\":null,\"comment\":");
    assertThat(encode(newer, row("k", "s")).toString())
        .isEqualTo(encode(TABLE, row("k", "s")).toString());
  }
}
