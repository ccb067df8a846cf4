package dev.tidbspark.codec;

import static dev.tidbspark.codec.Recordings.hex;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.tidbspark.codec.Recordings.Pair;
import dev.tidbspark.codec.Recordings.Table;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.insert.VirtualColumns;
import dev.tidbspark.codec.key.TableKeys;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.IndexInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.DatumText;
import dev.tidbspark.codec.value.Times;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Every recorded record reads as TiDB printed it, and encodes to the bytes that TiDB stored. */
class RecordedBytesTest {
  /** The first rows of these were written before an ALTER, so an insert now stores other bytes. */
  private static final Set<String> FIRST_ROW_PREDATES_ALTER =
      Set.of(
          "alter_add_defaults.t",
          "alter_add_not_null.t",
          "alter_columns.dropped",
          "alter_columns.modified",
          "alter_columns.precision_raised",
          "alter_columns.rewritten_common");

  static Stream<Table> tables() {
    return Recordings.tables().stream().filter(table -> !table.records().isEmpty());
  }

  @ParameterizedTest
  @MethodSource("tables")
  void recordsReadAsPrinted(Table table) {
    List<Pair> records = table.records();
    for (int i = 0; i < records.size(); i++) {
      Datum[] row = rowOf(table, records.get(i));
      JsonNode printed = table.json().get("rows").get(i);
      int position = 0;
      for (ColumnInfo column : table.info().visibleColumns()) {
        JsonNode expected = printed.get(position++);
        assertThat(spell(row[column.offset()], column.type(), table, expected))
            .as("`%s` of row %d", column.name(), i)
            .isEqualTo(spell(expected, column.type()));
      }
      if (table.info().hasRowId()) {
        assertThat(TableKeys.intHandle(records.get(i).key()))
            .isEqualTo(printed.get(position).asLong());
      }
    }
  }

  @ParameterizedTest
  @MethodSource("tables")
  void rowsEncodeToTheRecordedPairs(Table table) {
    TableCodec codec = TableCodec.of(table.info(), true, 2);
    List<String> entries = new ArrayList<>();
    List<Pair> records = table.records();
    for (int i = 0; i < records.size(); i++) {
      Pair record = records.get(i);
      Datum[] row = rowOf(table, record);
      long physicalId = TableKeys.physicalId(record.key());
      long rowId = table.info().hasRowId() ? TableKeys.intHandle(record.key()) : 0;
      assertThat(hex(codec.recordKey(physicalId, row, rowId))).isEqualTo(hex(record.key()));

      int olderRows = table.toString().equals("alter_columns.modified") ? 2 : 1;
      if (i < olderRows && FIRST_ROW_PREDATES_ALTER.contains(table.toString())) {
        assertThat(rowOf(table, new Pair(record.key(), codec.rowValue(row)))).isEqualTo(row);
      } else if (record.value()[0] != (byte) 0x80) {
        assertThat(hex(TableCodec.of(table.info(), true, 1).rowValue(row)))
            .isEqualTo(hex(record.value()));
      } else {
        assertThat(hex(codec.rowValue(row))).isEqualTo(hex(withoutChecksum(record.value())));
      }

      codec.indexEntries(
          physicalId,
          row,
          record.key(),
          (index, key, value, distinct) -> {
            entries.add(new Pair(key, value).toString());
            assertThat(codec.recordKeyOf(key, value)).isEqualTo(record.key());
            assertThat(codec.describeKey(key, value)).endsWith("' for key '" + index.name() + "'");
          });
    }
    // The entries of a dropped index stay until garbage collection.
    List<Long> live = table.info().indexes().stream().map(IndexInfo::id).toList();
    assertThat(entries)
        .containsExactlyInAnyOrderElementsOf(
            table.indexEntries().stream()
                .filter(entry -> live.contains(TableKeys.indexId(entry.key())))
                .map(Pair::toString)
                .toList());
  }

  @ParameterizedTest
  @MethodSource("tables")
  void rowFormat1KeepsEveryValue(Table table) {
    TableCodec codec = TableCodec.of(table.info(), true, 1);
    for (Pair record : table.records()) {
      Datum[] row = rowOf(table, record);
      byte[] value = codec.rowValue(row);
      assertThat(value[0]).isNotEqualTo((byte) 0x80);
      assertThat(rowOf(table, new Pair(record.key(), value))).isEqualTo(row);
    }
  }

  private static Datum[] rowOf(Table table, Pair record) {
    Datum[] row = TableCodec.of(table.info(), true, 2).decodeRow(record.key(), record.value());
    List<ColumnInfo> virtual =
        table.info().columns().stream().filter(ColumnInfo::isVirtual).toList();
    if (!virtual.isEmpty()) {
      VirtualColumns.of(table.info(), virtual, true, table.zone()).compute(row);
    }
    return row;
  }

  private static byte[] withoutChecksum(byte[] value) {
    if ((value[1] & 2) == 0) {
      return value;
    }
    byte[] plain = Arrays.copyOf(value, value.length - 5);
    plain[1] &= ~2;
    return plain;
  }

  private static String spell(JsonNode printed, FieldType type) {
    if (printed.isNull()) {
      return null;
    } else if (printed.isObject()) {
      return printed.get("hex").asText();
    } else if (type.isText()) {
      return hex(printed.asText().getBytes(StandardCharsets.UTF_8));
    }
    return switch (type.kind()) {
      case FLOAT, DOUBLE -> new BigDecimal(printed.asText()).stripTrailingZeros().toPlainString();
      case YEAR -> Long.toString(printed.asLong());
      default -> printed.asText();
    };
  }

  private static String spell(Datum value, FieldType type, Table table, JsonNode printed) {
    if (value == Datum.NULL) {
      return null;
    } else if (value instanceof Datum.Bytes bytes) {
      return hex(bytes.value());
    } else if (type.kind() == ColumnType.BIT) {
      int width = (int) (type.length() + 7) / 8;
      return hex(new ByteWriter().bigEndian(((Datum.UInt) value).bits(), width).toArray());
    } else if (type.kind() == ColumnType.TIMESTAMP) {
      long wall = Times.fromUtc(((Datum.Time) value).packed(), table.zone());
      return DatumText.print(new Datum.Time(wall), type);
    } else if (type.kind() == ColumnType.FLOAT && printed.asText().contains("e")) {
      BigDecimal exact = new BigDecimal(((Datum.Real) value).value());
      return exact.round(new MathContext(6)).stripTrailingZeros().toPlainString();
    }
    return DatumText.print(value, type);
  }
}
