package dev.tidbspark.read.vector;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Times;
import java.math.RoundingMode;
import java.nio.charset.StandardCharsets;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Strings and binaries. Those stored as such stay in the page that brought them. */
final class BytesVector extends ChunkVector {
  private final FieldType stored;
  private final ZoneId zone;
  private final byte[][] members;

  /** A reference for each row would cost a barrier of the garbage collector's for each. */
  private final List<byte[]> arrays = new ArrayList<>();

  private int[] arrayOf = new int[0];
  private int[] starts = new int[0];
  private int[] lengths = new int[0];

  BytesVector(OutputColumn column, ReadRules rules) {
    super(column.type());
    stored = column.stored();
    zone = rules.zone();
    members =
        stored.elements().stream()
            .map(member -> member.getBytes(StandardCharsets.UTF_8))
            .toArray(byte[][]::new);
  }

  @Override
  void grow(int capacity) {
    arrayOf = Arrays.copyOf(arrayOf, capacity);
    starts = Arrays.copyOf(starts, capacity);
    lengths = Arrays.copyOf(lengths, capacity);
  }

  @Override
  public void clear() {
    arrays.clear();
    super.clear();
  }

  @Override
  void fill(ChunkColumn chunk, int at) {
    int rows = chunk.rowCount();
    byte[] array = chunk.array();
    if (chunk.type().kind().isString()) {
      for (int row = 0; row < rows; row++) {
        starts[at + row] = chunk.start(row);
        lengths[at + row] = chunk.length(row);
      }
    } else {
      ByteWriter text = new ByteWriter();
      for (int row = 0; row < rows; row++) {
        starts[at + row] = text.size();
        if (!chunk.isNull(row)) {
          print(chunk, row, text);
        }
        lengths[at + row] = text.size() - starts[at + row];
      }
      array = text.array();
    }
    Arrays.fill(arrayOf, at, at + rows, arrays.size());
    arrays.add(array);
  }

  private void print(ChunkColumn chunk, int row, ByteWriter text) {
    if (stored.kind() == ColumnType.JSON) {
      chunk.json(row).print(text);
    } else if (stored.kind() == ColumnType.ENUM) {
      long position = chunk.getLong(row);
      if (position >= 1 && position <= members.length) {
        text.put(members[(int) position - 1]);
      }
    } else if (stored.kind() == ColumnType.SET) {
      printSet(chunk.getLong(row), text);
    } else if (stored.kind().hasDate()) {
      text.put(
          Times.printIn(zone, chunk.packedTime(row), stored).getBytes(StandardCharsets.US_ASCII));
    } else {
      String digits =
          chunk.decimal(row).setScale(stored.scale(), RoundingMode.UNNECESSARY).toPlainString();
      text.put(digits.getBytes(StandardCharsets.US_ASCII));
    }
  }

  private void printSet(long mask, ByteWriter text) {
    boolean first = true;
    for (int bit = 0; bit < members.length; bit++) {
      if ((mask >>> bit & 1) != 0) {
        (first ? text : text.put(',')).put(members[bit]);
        first = false;
      }
    }
  }

  @Override
  public @Nullable UTF8String getUTF8String(int row) {
    return isNullAt(row)
        ? null
        : UTF8String.fromBytes(arrays.get(arrayOf[row]), starts[row], lengths[row]);
  }

  @Override
  public byte @Nullable [] getBinary(int row) {
    return isNullAt(row)
        ? null
        : Arrays.copyOfRange(arrays.get(arrayOf[row]), starts[row], starts[row] + lengths[row]);
  }
}
