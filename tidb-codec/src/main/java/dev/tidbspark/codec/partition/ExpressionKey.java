package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.expression.Expression;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.codec.value.Times;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The integer that a partition expression gives. */
final class ExpressionKey implements PartitionKey {
  private final TableInfo table;
  private final Expression expression;
  private final Function<Datum[], Datum> value;

  ExpressionKey(TableInfo table, PartitionInfo partition, Environment environment) {
    this.table = table;
    expression =
        Expression.compile("the partition expression", partition.expression(), table, environment);
    value = expression.integer();
  }

  Datum value(Datum[] row) {
    return value.apply(row);
  }

  @Override
  public List<Integer> columns() {
    return List.copyOf(expression.columns());
  }

  @Override
  public int size() {
    return 1;
  }

  @Override
  public byte[][] of(Datum[] row) {
    return new byte[][] {encode(value(row))};
  }

  @Override
  public byte[] parse(int part, String literal) {
    return encode(PartitionKey.literal(literal));
  }

  @Override
  public @Nullable Span span(ValueSet.Range range) {
    if (!expression.isMonotonic()) {
      return null;
    }
    ColumnInfo column = table.columns().get(columns().get(0));
    // The function may be flat, so only an open end that is closed first can stay out.
    Datum low = Neighbours.lowest(range, column.type());
    Datum high = Neighbours.highest(range, column.type());
    byte[] from = at(low, column, PartitionKey.nullPart());
    return new Span(
        from,
        !Arrays.equals(from, PartitionKey.nullPart()),
        at(high, column, PartitionKey.maxPart()),
        true);
  }

  @Override
  public boolean keepsNull() {
    return expression.isMonotonic();
  }

  /** An end that the expression fails on, as by overflow, is taken as no end. */
  private byte[] at(@Nullable Datum end, ColumnInfo column, byte[] unbounded) {
    if (end == null) {
      return unbounded;
    }
    Datum[] row = new Datum[table.columns().size()];
    row[column.offset()] = end;
    try {
      Datum result = value(row);
      // UNIX_TIMESTAMP is 0 past its range as well as before it.
      boolean lost =
          result == Datum.NULL || (end instanceof Datum.Time && isPastTimestamps(end, column));
      return lost ? unbounded : encode(result);
    } catch (CodecException e) {
      return unbounded;
    }
  }

  private static boolean isPastTimestamps(Datum end, ColumnInfo column) {
    return column.type().kind() == ColumnType.TIMESTAMP
        && Times.year(((Datum.Time) end).packed()) > 2038;
  }

  /** Signed and unsigned integers in one order. */
  private static byte[] encode(Datum integer) {
    if (integer instanceof Datum.Int signed) {
      return encode(signed.value() >= 0, signed.value());
    } else if (integer instanceof Datum.UInt unsigned) {
      return encode(true, unsigned.bits());
    } else if (integer == Datum.NULL) {
      return PartitionKey.nullPart();
    }
    throw new CodecException("a bound of its partitions is not an integer");
  }

  private static byte[] encode(boolean natural, long bits) {
    return ByteBuffer.allocate(1 + Long.BYTES).put((byte) (natural ? 2 : 1)).putLong(bits).array();
  }
}
