package dev.tidbspark.micro;

import dev.tidbspark.codec.collation.Collation;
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
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;

/** The sort key of one order's comment, which averages 49 characters. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@OperationsPerInvocation(Orders.ROWS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class SortKeys {
  @Param({"utf8mb4_bin", "utf8mb4_general_ci", "utf8mb4_unicode_ci", "utf8mb4_0900_ai_ci"})
  public String collation = "";

  private final byte[][] comments =
      Arrays.stream(Orders.rows())
          .map(row -> ((Datum.Bytes) row[row.length - 1]).value())
          .toArray(byte[][]::new);

  @Benchmark
  public void sortKey(Blackhole sink) {
    Collation chosen = Collation.of(collation, true);
    for (byte[] comment : comments) {
      sink.consume(chosen.sortKey(comment));
    }
  }
}
