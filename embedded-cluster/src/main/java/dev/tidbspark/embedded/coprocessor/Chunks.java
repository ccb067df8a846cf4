package dev.tidbspark.embedded.coprocessor;

import java.math.BigDecimal;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.shade.com.google.protobuf.ByteString;

/** The columnar result encoding. */
final class Chunks {
  private static final int VARIABLE = 0;

  private Chunks() {}

  static ByteString encodeColumn(List<@Nullable Object[]> rows, int column, Type type) {
    int width = width(type);
    byte[] present = new byte[(rows.size() + 7) / 8];
    int nulls = 0;
    Output offsets = new Output();
    Output data = new Output();
    offsets.littleEndian(0, 8);
    for (int row = 0; row < rows.size(); row++) {
      Object value = rows.get(row)[column];
      if (value == null) {
        nulls++;
        data.put(new byte[width]);
      } else {
        present[row / 8] |= (byte) (1 << (row % 8));
        write(value, type, data);
      }
      if (width == VARIABLE) {
        offsets.littleEndian(data.size(), 8);
      }
    }
    Output header = new Output();
    header.littleEndian(rows.size(), 4);
    header.littleEndian(nulls, 4);
    if (nulls > 0) {
      header.put(present);
    }
    return header
        .toByteString()
        .concat(width == VARIABLE ? offsets.toByteString() : ByteString.EMPTY)
        .concat(data.toByteString());
  }

  private static int width(Type type) {
    return switch (type.kind()) {
      case INT -> type.code() == Type.BIT ? VARIABLE : 8;
      case REAL -> type.code() == Type.FLOAT ? 4 : 8;
      case DECIMAL -> 40;
      case TIME, DURATION -> 8;
      case STRING, ENUM, SET, JSON, VECTOR -> VARIABLE;
    };
  }

  private static void write(Object value, Type type, Output out) {
    switch (type.kind()) {
      case INT, DURATION -> {
        if (type.code() == Type.BIT) {
          out.bigEndian((Long) value, (type.length() + 7) / 8);
        } else {
          out.littleEndian((Long) value, 8);
        }
      }
      case REAL -> {
        if (type.code() == Type.FLOAT) {
          out.littleEndian(Float.floatToIntBits(((Double) value).floatValue()), 4);
        } else {
          out.littleEndian(Double.doubleToLongBits((Double) value), 8);
        }
      }
      case DECIMAL -> Decimals.writeToChunk((BigDecimal) value, out);
      case TIME -> out.littleEndian(Times.toChunk((Long) value, type), 8);
      case ENUM -> {
        int position = ((Long) value).intValue();
        out.littleEndian(position, 8);
        if (position > 0 && position <= type.members().size()) {
          out.put(type.members().get(position - 1).toByteArray());
        }
      }
      case STRING, JSON, VECTOR -> out.put((byte[]) value);
      case SET -> throw new IllegalStateException("SET is never sent in a chunk");
    }
  }
}
