package dev.tidbspark.read.task;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.ColumnBuilder;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.read.dag.ValueKind;
import dev.tidbspark.read.task.PartialLayout.Field;
import dev.tidbspark.read.task.PartialLayout.Role;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.apache.spark.sql.types.DecimalType;

/**
 * Hands partial aggregates to Spark.
 *
 * <p>Spark casts a partial sum to the type of what was summed, which makes a large one NULL or an
 * error. So a sum that does not fit is spread over several rows of its group. They are never more
 * than the rows that were summed, and Spark then adds them up, and overflows, by its own rules.
 */
final class PartialShaper implements Layout.Shaper {
  private static final int ROWS_PER_CHUNK = 4096;
  private static final Datum ZERO = new Datum.UInt(0);

  private final PartialLayout layout;
  private final List<Field> fields;
  private final String table;
  private final BigDecimal[] largest;

  PartialShaper(PartialLayout layout, String table) {
    this.layout = layout;
    this.table = table;
    fields = layout.fields();
    largest = fields.stream().map(PartialShaper::largest).toArray(BigDecimal[]::new);
  }

  @Override
  public Iterator<ChunkColumn[]> shape(long physicalId, ChunkColumn[] fetched) {
    layout.guards().forEach(guard -> check(guard, fetched[guard.slot()]));
    ChunkColumn[] chunk = fields.stream().map(f -> fetched[f.slot()]).toArray(ChunkColumn[]::new);
    return sumsFit(chunk) ? Collections.singleton(chunk).iterator() : new Pieces(chunk);
  }

  /** Spark sums the counts, and a sum of no rows would be NULL where a count must be 0. */
  @Override
  public Iterator<ChunkColumn[]> whenEmpty() {
    if (fields.get(0).role() == Role.GROUP) {
      return Collections.emptyIterator();
    }
    ChunkColumn[] chunk = new ChunkColumn[fields.size()];
    for (int i = 0; i < chunk.length; i++) {
      ColumnBuilder column = new ColumnBuilder(ValueKind.INT.type());
      column.add(nothing(fields.get(i)));
      chunk[i] = column.build();
    }
    return Collections.singleton(chunk).iterator();
  }

  private void check(PartialLayout.Guard guard, ChunkColumn overflowed) {
    for (int row = 0; row < overflowed.rowCount(); row++) {
      if (!overflowed.isNull(row) && overflowed.getLong(row) != 0) {
        throw new ArithmeticException(
            "The argument of %s overflows its type in a row of %s; cast it to a wider type."
                .formatted(guard.aggregate(), table));
      }
    }
  }

  private boolean sumsFit(ChunkColumn[] chunk) {
    for (int i = 0; i < chunk.length; i++) {
      for (int row = 0;
          fields.get(i).role() == Role.EXACT_SUM && row < chunk[i].rowCount();
          row++) {
        if (!chunk[i].isNull(row) && chunk[i].decimal(row).abs().compareTo(largest[i]) > 0) {
          return false;
        }
      }
    }
    return true;
  }

  private static BigDecimal largest(Field field) {
    return field.output().type() instanceof DecimalType type
        ? BigDecimal.TEN.pow(type.precision()).subtract(BigDecimal.ONE).movePointLeft(type.scale())
        : BigDecimal.valueOf(Long.MAX_VALUE);
  }

  private static Datum nothing(Field field) {
    return field.role() == Role.COUNT ? ZERO : Datum.NULL;
  }

  /** A chunk's rows, each followed by as many more as its sums need. */
  private final class Pieces implements Iterator<ChunkColumn[]> {
    private final ChunkColumn[] source;
    private final Datum[] left;
    private int nextRow;
    private boolean unfinished;

    Pieces(ChunkColumn[] source) {
      this.source = source;
      left = new Datum[source.length];
    }

    @Override
    public boolean hasNext() {
      return unfinished || nextRow < source[0].rowCount();
    }

    @Override
    public ChunkColumn[] next() {
      if (!hasNext()) {
        throw new NoSuchElementException();
      }
      ColumnBuilder[] columns =
          Arrays.stream(source).map(c -> new ColumnBuilder(c.type())).toArray(ColumnBuilder[]::new);
      for (int rows = 0; rows < ROWS_PER_CHUNK && hasNext(); rows++) {
        if (!unfinished) {
          Arrays.setAll(left, i -> source[i].datum(nextRow));
          nextRow++;
        }
        unfinished = false;
        for (int i = 0; i < columns.length; i++) {
          columns[i].add(take(i));
        }
      }
      return Arrays.stream(columns).map(ColumnBuilder::build).toArray(ChunkColumn[]::new);
    }

    private Datum take(int position) {
      Field field = fields.get(position);
      Datum value = left[position];
      if (field.role() == Role.EXACT_SUM
          && value instanceof Datum.Decimal sum
          && sum.value().abs().compareTo(largest[position]) > 0) {
        BigDecimal piece =
            sum.value().signum() < 0 ? largest[position].negate() : largest[position];
        left[position] = new Datum.Decimal(sum.value().subtract(piece));
        unfinished = true;
        return new Datum.Decimal(piece);
      } else if (field.role() != Role.GROUP) {
        left[position] = nothing(field);
      }
      return value;
    }
  }
}
