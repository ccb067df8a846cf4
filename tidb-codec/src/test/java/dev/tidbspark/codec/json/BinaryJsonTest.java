package dev.tidbspark.codec.json;

import static dev.tidbspark.codec.Recordings.hex;
import static dev.tidbspark.codec.Recordings.unhex;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BinaryJsonTest {
  private static String recorded(long id) {
    Recordings.Table table = Recordings.table("type_json.t");
    Map<Datum, Datum> byId = new HashMap<>();
    for (Recordings.Pair record : table.records()) {
      Datum[] row = TableCodec.of(table.info(), true, 2).decodeRow(record.key(), record.value());
      byId.put(row[0], row[1]);
    }
    return hex(((Datum.Json) byId.get(new Datum.Int(id))).binary());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          2 | null
          4 | false
          7 | 9223372036854775807
          8 | -9223372036854775808
          9 | 18446744073709551615
          11 | 1.0
          12 | -0.0
          14 | 1e-7
          15 | 123456789012345678901234567890
          17 | "é😀\\n\\u0000\\"<>&/\\u2028"
          20 | {}
          21 | [1, "a", null, true, false, 2.5, [], {}]
          22 | {"b": 1, "aa": 2, "": 3, "é": 4, "B": 5}
          23 | {"a": 1, "a": 2}
          24 | {"a": {"b": [1, {"c": [null, "d"]}]}}
          """)
  void textParsesToTheRecordedBytes(long id, String text) {
    assertThat(hex(BinaryJson.parse(text).toBinary())).isEqualTo(recorded(id));
  }

  @Test
  void typedValuesHaveTheRecordedBytes() {
    long time = Times.pack(2021, 3, 5, 10, 20, 30, 123_000);
    assertThat(hex(JsonValues.time(Times.dateOnly(time), ColumnType.DATE).toBinary()))
        .isEqualTo(recorded(25));
    assertThat(hex(JsonValues.time(time, ColumnType.DATETIME).toBinary())).isEqualTo(recorded(26));
    assertThat(hex(JsonValues.duration(-45_296_500_000_000L, 6).toBinary()))
        .isEqualTo(recorded(27));
    assertThat(hex(JsonValues.opaque(253, unhex("00ff")).toBinary())).isEqualTo(recorded(28));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", " ", "{", "[1,]", "01", "1.", "+1", "NaN", "'a'", "1 2", "\"\t\"", "1e999"})
  void whatTiDBRefusesIsRefused(String text) {
    assertThatThrownBy(() -> BinaryJson.parse(text)).isInstanceOf(CodecException.class);
  }

  @Test
  void aValueMayBeInsideAHundredContainersAndNoMore() {
    String deepest = "[".repeat(100) + "1" + "]".repeat(100);
    assertThat(BinaryJson.parse(deepest).print()).isEqualTo(deepest);
    assertThatThrownBy(() -> BinaryJson.parse("[" + deepest + "]")).hasMessageContaining("deeper");
    assertThatThrownBy(() -> BinaryJson.parse("[".repeat(1_000_000)))
        .hasMessageContaining("deeper");
  }

  @Test
  void aKeyMayHave65535Bytes() {
    String key = "k".repeat(65_535);
    assertThat(BinaryJson.parse("{\"" + key + "\": 7}").member(key.getBytes(UTF_8)))
        .hasToString("7");
    assertThatThrownBy(() -> BinaryJson.parse("{\"k" + key + "\": 7}")).hasMessageContaining("key");
  }

  @Test
  void halfASurrogatePairBecomesTheReplacementCharacter() {
    assertThat(hex(BinaryJson.parse("\"\\ud83d\\ud83d\\ude00\"").stringBytes()))
        .isEqualTo("efbfbdf09f9880");
  }

  @Test
  void containersThatHoldThemselvesOrShareEntriesDoNotPrintForEver() {
    assertThatThrownBy(() -> BinaryJson.of(unhex("03010000000d0000000300000000")).print())
        .hasMessageContaining("its own entries");

    // Sixty arrays, each of whose two entries is the next one: 2^60 values in a kilobyte.
    ByteWriter doubling = new ByteWriter().put(3);
    for (int left = 60; left > 0; left--) {
      doubling.littleEndian(2, 4).littleEndian(18L * left + 8, 4);
      doubling.put(3).littleEndian(18, 4).put(3).littleEndian(18, 4);
    }
    byte[] binary = doubling.littleEndian(0, 4).littleEndian(8, 4).toArray();
    assertThatThrownBy(() -> BinaryJson.of(binary).print()).hasMessageContaining("overlap");
  }
}
