package dev.tidbspark.codec.row;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.json.BinaryJson;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Decimals;
import dev.tidbspark.codec.value.StoredKind;
import dev.tidbspark.codec.value.Vectors;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads the columns that a row value holds, in either format. */
public final class RowValues {
  private RowValues() {}

  /**
   * Sets {@code row[offset]} for each of the given columns that the value has, and leaves the rest
   * alone. Other ids are skipped, since a dropped column stays in old rows.
   */
  public static void read(ByteReader value, Map<Long, ColumnInfo> byId, @Nullable Datum[] row) {
    if (value.peek() == RowV2Writer.MARKER) {
      readV2(value, byId, row);
    } else if (value.remaining() > 1 || value.peek() != KeyDatums.NULL_FLAG) {
      readV1(value, byId, row);
    }
  }

  private static void readV1(ByteReader in, Map<Long, ColumnInfo> byId, @Nullable Datum[] row) {
    while (in.hasRemaining()) {
      if (!(KeyDatums.decode(in) instanceof Datum.Int id)) {
        throw ByteReader.damaged("a row has something else where a column id belongs");
      }
      ColumnInfo column = byId.get(id.value());
      if (column == null) {
        KeyDatums.skip(in);
      } else {
        row[column.offset()] = KeyDatums.decode(in, column.type());
      }
    }
  }

  /** Stops at the last column's end, so a checksum or an index value's tail may follow. */
  private static void readV2(ByteReader in, Map<Long, ColumnInfo> byId, @Nullable Datum[] row) {
    in.skip(1);
    boolean large = (in.u8() & RowV2Writer.LARGE_FLAG) != 0;
    int idWidth = large ? 4 : 1;
    int offsetWidth = large ? 4 : 2;
    long count = in.littleEndian(2);
    long nullCount = in.littleEndian(2);
    ByteReader ids = next(in, (count + nullCount) * idWidth);
    ByteReader ends = next(in, count * offsetWidth);
    long start = 0;
    for (long i = 0; i < count + nullCount; i++) {
      ColumnInfo column = byId.get(ids.littleEndian(idWidth));
      long end = i < count ? ends.littleEndian(offsetWidth) : start;
      ByteReader data = next(in, end - start);
      start = end;
      if (column != null) {
        row[column.offset()] = i < count ? datum(data, column.type()) : Datum.NULL;
      }
    }
  }

  private static ByteReader next(ByteReader in, long length) {
    return new ByteReader(in.array(), in.skip(length), in.position());
  }

  private static Datum datum(ByteReader in, FieldType type) {
    return switch (StoredKind.of(type)) {
      case INT -> new Datum.Int(signed(in));
      case UINT -> new Datum.UInt(unsigned(in));
      case REAL -> new Datum.Real(in.f64());
      case DECIMAL -> new Datum.Decimal(Decimals.decode(in));
      case BYTES -> new Datum.Bytes(in.take(in.remaining()));
      case TIME -> new Datum.Time(unsigned(in));
      case DURATION -> new Datum.Duration(signed(in));
      case JSON -> BinaryJson.read(in).toDatum();
      case VECTOR -> new Datum.Vector(Vectors.decode(in));
    };
  }

  private static long unsigned(ByteReader in) {
    int width = in.remaining();
    if (width != 1 && width != 2 && width != 4 && width != 8) {
      throw ByteReader.damaged("an integer in a row is " + width + " bytes long");
    }
    return in.littleEndian(width);
  }

  private static long signed(ByteReader in) {
    int unusedBits = Long.SIZE - 8 * in.remaining();
    return unsigned(in) << unusedBits >> unusedBits;
  }
}
