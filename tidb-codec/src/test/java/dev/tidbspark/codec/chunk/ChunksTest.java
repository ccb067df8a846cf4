package dev.tidbspark.codec.chunk;

import static dev.tidbspark.codec.Recordings.unhex;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.DamagedBytesTest;
import dev.tidbspark.codec.Recordings;
import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.math.BigDecimal;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class ChunksTest {
  private static final List<FieldType> TYPES =
      List.of(
          FieldType.of(ColumnType.BIGINT, 0, 20, 0),
          FieldType.text(ColumnType.VARCHAR, 8, "utf8mb4", "utf8mb4_bin"),
          FieldType.of(ColumnType.DECIMAL, 0, 15, 2),
          FieldType.of(ColumnType.DATE, 0, 10, 0));

  /** (-2, 'ab', -1000000002.50, 1970-01-03) and (NULL, 'c', 0.07, 0000-00-00). */
  private static final byte[] CHUNK =
      unhex(
          "0200000001000000"
              + "01"
              + "feffffffffffffff"
              + "0000000000000000"
              + ("0200000000000000" + "0000000000000000" + "0200000000000000" + "0300000000000000")
              + "616263"
              + "0200000000000000"
              + ("0a020201" + "01000000" + "02000000" + "0065cd1d" + "00".repeat(24))
              + ("00020200" + "801d2c04" + "00".repeat(32))
              + ("0200000000000000" + "0e0000000046c81e" + "0e00000000000000"));

  @Test
  void columnsAreReadInPlace() {
    ChunkColumn[] columns = Chunks.decode(CHUNK, 0, CHUNK.length, TYPES);
    assertThat(columns[0].getLong(0)).isEqualTo(-2);
    assertThat(columns[0].isNull(1)).isTrue();
    assertThat(columns[1].array()).isSameAs(CHUNK);
    assertThat(columns[1].datum(1)).isEqualTo(Datum.Bytes.of("c"));
    assertThat(columns[2].unscaledDecimal(0, 2)).isEqualTo(-100_000_000_250L);
    assertThat(columns[2].unscaledDecimal(1, 12)).isEqualTo(70_000_000_000L);
    assertThat(columns[2].decimal(0)).isEqualTo("-1000000002.50");
    assertThat(columns[3].epochDay(0)).isEqualTo(2);
    assertThat(columns[3].isRealDate(1)).isFalse();
  }

  @Test
  void aDecimalThatDoesNotFitALongIsNotAltered() {
    ChunkColumn decimals = Chunks.decode(CHUNK, 0, CHUNK.length, TYPES)[2];
    assertThatThrownBy(() -> decimals.unscaledDecimal(0, 12)).isInstanceOf(CodecException.class);
    assertThatThrownBy(() -> decimals.unscaledDecimal(1, 1)).isInstanceOf(CodecException.class);
  }

  @Test
  void anUnscaledDecimalIsExactOrRefused() {
    Random random = new Random(7);
    int exact = 0;
    int rounds = 20_000;
    for (int round = 0; round < rounds; round++) {
      BigDecimal value =
          BigDecimal.valueOf(random.nextLong() >> random.nextInt(64), random.nextInt(-2, 12));
      value = value.setScale(Math.max(value.scale(), random.nextInt(12)));
      int scale = random.nextInt(12);
      ColumnBuilder builder = new ColumnBuilder(TYPES.get(2));
      builder.add(new Datum.Decimal(value));
      ChunkColumn column = builder.build();

      BigDecimal wanted = value.scaleByPowerOfTen(scale);
      if (wanted.stripTrailingZeros().scale() <= 0
          && wanted.abs().toBigInteger().bitLength() < 64) {
        assertThat(column.unscaledDecimal(0, scale))
            .as("%s", value)
            .isEqualTo(wanted.longValueExact());
        exact++;
      } else {
        assertThatThrownBy(() -> column.unscaledDecimal(0, scale))
            .as("%s at scale %d", value, scale)
            .isInstanceOf(CodecException.class);
      }
    }
    assertThat(exact).isBetween(rounds / 10, rounds * 9 / 10);
  }

  @Test
  void rowsOfDatumsBecomeColumnsOfTheSameValues() {
    for (Recordings.Table table : Recordings.tables()) {
      TableCodec codec = TableCodec.of(table.info(), true, 2);
      List<FieldType> types = table.info().columns().stream().map(ColumnInfo::type).toList();
      List<Datum[]> rows =
          table.records().stream().map(pair -> codec.decodeRow(pair.key(), pair.value())).toList();
      ByteWriter out = new ByteWriter();
      for (Datum[] row : rows) {
        for (int i = 0; i < row.length; i++) {
          KeyDatums.encodeCompact(out, row[i], types.get(i));
        }
      }
      ChunkColumn[] columns = Chunks.fromDatumRows(out.array(), 0, out.size(), types);
      for (int i = 0; i < columns.length; i++) {
        assertThat(columns[i].rowCount()).isEqualTo(rows.size());
        for (int row = 0; row < rows.size(); row++) {
          assertThat(columns[i].datum(row)).as("%s", table).isEqualTo(rows.get(row)[i]);
        }
      }
    }
  }

  @Test
  void damageFailsOnlyWithACodecException() {
    Random random = new Random(4);
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      byte[] bytes = DamagedBytesTest.damage(CHUNK, random);
      try {
        for (ChunkColumn column : Chunks.decode(bytes, 0, bytes.length, TYPES)) {
          for (int row = 0; row < column.rowCount(); row++) {
            column.datum(row);
          }
        }
      } catch (CodecException expected) {
        refused++;
      }
    }
    assertThat(refused).isGreaterThan(2000);
  }
}
