package dev.tidbspark.codec;

import static dev.tidbspark.codec.Recordings.unhex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.Recordings.Pair;
import dev.tidbspark.codec.Recordings.Table;
import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Damaged bytes decode to something or fail with a CodecException, and in no other way. */
public class DamagedBytesTest {
  private static final int ROUNDS = Integer.getInteger("damage.rounds", 10);

  private final Random random = new Random(4);
  private int refused;

  /** Cuts the bytes short, or changes a few, favouring the values that make lengths huge. */
  public static byte[] damage(byte[] bytes, Random random) {
    if (random.nextInt(4) == 0) {
      return Arrays.copyOf(bytes, random.nextInt(bytes.length));
    }
    byte[] damaged = bytes.clone();
    for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
      int[] choices = {0, 0x7F, 0x80, 0xFF, random.nextInt()};
      damaged[random.nextInt(Math.min(bytes.length, 400))] = (byte) choices[random.nextInt(5)];
    }
    return damaged;
  }

  @Test
  void recordsAndIndexEntries() {
    for (Table table : Recordings.tables()) {
      TableCodec codec = TableCodec.of(table.info(), true, 1);
      for (Pair record : table.records()) {
        byte[] format1 = codec.rowValue(codec.decodeRow(record.key(), record.value()));
        for (int round = 0; round < ROUNDS; round++) {
          attempt(
              () -> print(table, codec.decodeRow(damage(record.key(), random), record.value())));
          attempt(
              () -> print(table, codec.decodeRow(record.key(), damage(record.value(), random))));
          attempt(() -> print(table, codec.decodeRow(record.key(), damage(format1, random))));
        }
      }
      for (Pair entry : table.indexEntries()) {
        for (int round = 0; round < ROUNDS; round += 2) {
          byte[] key = random.nextBoolean() ? entry.key() : damage(entry.key(), random);
          byte[] value = random.nextBoolean() ? entry.value() : damage(entry.value(), random);
          attempt(() -> codec.recordKeyOf(key, value));
          attempt(() -> codec.describeKey(key, value));
        }
      }
    }
    assertThat(refused).isGreaterThan(1000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "02feffffffffffffff7f", // a string of 2^62 bytes
        "0201", // a string of -1 bytes
        "14ffffffff", // a vector of 2^32 floats
        "0a03ffffffff08000000", // an array of 2^32 elements in 8 bytes
        "08ffffffffffffffffffff01", // a varint of 11 bytes
        "010000000000000000f0", // a group with 15 bytes of fill
        "06ff00", // a decimal of 255 digits
        "060200e4", // 100 as two digits
        "63"
      })
  void impossibleValuesAreRefusedBeforeAnythingIsAllocated(String hex) {
    assertThatThrownBy(() -> KeyDatums.decode(new ByteReader(unhex(hex))))
        .isInstanceOf(CodecException.class)
        .hasMessageContaining("damaged");
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "[]", "{\"id\": 1, \"cols\": [", "nonsense"})
  void definitionsThatAreNotJsonObjects(String json) {
    assertThatThrownBy(() -> TableInfo.parse(json.getBytes(StandardCharsets.UTF_8)))
        .isInstanceOf(CodecException.class);
  }

  private static void print(Table table, Datum[] row) {
    for (ColumnInfo column : table.info().columns()) {
      DatumText.print(row[column.offset()], column.type());
    }
  }

  private void attempt(Runnable decode) {
    try {
      decode.run();
    } catch (CodecException expected) {
      refused++;
    }
  }
}
