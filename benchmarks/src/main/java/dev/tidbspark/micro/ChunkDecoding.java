package dev.tidbspark.micro;

import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.Chunks;
import dev.tidbspark.codec.chunk.ColumnBuilder;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** Reading every value of one row of ORDERS out of a coprocessor's chunk. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(Orders.ROWS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class ChunkDecoding {
  private final List<FieldType> types =
      Orders.TABLE.columns().stream().map(ColumnInfo::type).toList();
  private final ByteWriter chunk = chunk(types);

  @Benchmark
  public long decode() {
    long sum = 0;
    for (ChunkColumn column : Chunks.decode(chunk.array(), 0, chunk.size(), types)) {
      for (int row = 0; row < column.rowCount(); row++) {
        sum +=
            switch (column.type().kind()) {
              case DECIMAL -> column.unscaledDecimal(row, 2);
              case DATE -> column.epochDay(row);
              case VARCHAR -> (long) column.start(row) + column.length(row);
              default -> column.getLong(row);
            };
      }
    }
    return sum;
  }

  private static ByteWriter chunk(List<FieldType> types) {
    Datum[][] rows = Orders.rows();
    ByteWriter chunk = new ByteWriter();
    for (int i = 0; i < types.size(); i++) {
      ColumnBuilder builder = new ColumnBuilder(types.get(i));
      for (Datum[] row : rows) {
        builder.add(row[i]);
      }
      ChunkColumn column = builder.build();
      chunk.put(column.array(), 0, column.dataStart() + column.dataLength());
    }
    return chunk;
  }
}
