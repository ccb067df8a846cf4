package dev.tidbspark.read.vector;

import dev.tidbspark.codec.chunk.ChunkColumn;
import java.util.Arrays;
import org.apache.spark.sql.execution.vectorized.OnHeapColumnVector;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.vectorized.ColumnarArray;
import org.jspecify.annotations.Nullable;

/** TiDB's VECTOR type. */
final class FloatArrayVector extends ChunkVector {
  private final OnHeapColumnVector elements = new OnHeapColumnVector(1024, DataTypes.FloatType);
  private int[] starts = new int[0];
  private int[] lengths = new int[0];

  FloatArrayVector(DataType type) {
    super(type);
  }

  @Override
  public void clear() {
    elements.reset();
    super.clear();
  }

  @Override
  void grow(int capacity) {
    starts = Arrays.copyOf(starts, capacity);
    lengths = Arrays.copyOf(lengths, capacity);
  }

  @Override
  void fill(ChunkColumn chunk, int at) {
    for (int row = 0; row < chunk.rowCount(); row++) {
      if (!chunk.isNull(row)) {
        float[] vector = chunk.vector(row);
        starts[at + row] = elements.appendFloats(vector.length, vector, 0);
        lengths[at + row] = vector.length;
      }
    }
  }

  @Override
  public @Nullable ColumnarArray getArray(int row) {
    return isNullAt(row) ? null : new ColumnarArray(elements, starts[row], lengths[row]);
  }
}
