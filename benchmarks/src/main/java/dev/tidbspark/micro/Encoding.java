package dev.tidbspark.micro;

import dev.tidbspark.codec.TableCodec;
import dev.tidbspark.codec.value.Datum;
import java.util.Arrays;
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
import org.openjdk.jmh.infra.Blackhole;

/** Turning one row of ORDERS into its pairs, and back. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(Orders.ROWS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class Encoding {
  private final long tableId = Orders.TABLE.id();
  private final TableCodec codec = TableCodec.of(Orders.TABLE, true, 2);
  private final Datum[][] rows = Orders.rows();
  private final byte[][] keys =
      Arrays.stream(rows).map(row -> codec.recordKey(tableId, row, 0)).toArray(byte[][]::new);
  private final byte[][] values = Arrays.stream(rows).map(codec::rowValue).toArray(byte[][]::new);

  @Benchmark
  public void row(Blackhole sink) {
    for (Datum[] row : rows) {
      sink.consume(codec.recordKey(tableId, row, 0));
      sink.consume(codec.rowValue(row));
    }
  }

  @Benchmark
  public void twoIndexEntries(Blackhole sink) {
    for (int i = 0; i < rows.length; i++) {
      codec.indexEntries(
          tableId,
          rows[i],
          keys[i],
          (index, key, value, distinct) -> {
            sink.consume(key);
            sink.consume(value);
          });
    }
  }

  @Benchmark
  public void decodeRow(Blackhole sink) {
    for (int i = 0; i < rows.length; i++) {
      sink.consume(codec.decodeRow(keys[i], values[i]));
    }
  }
}
