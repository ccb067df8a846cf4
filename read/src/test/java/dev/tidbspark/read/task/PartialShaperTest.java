package dev.tidbspark.read.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tidbspark.codec.chunk.ChunkColumn;
import dev.tidbspark.codec.chunk.ColumnBuilder;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.value.Datum;
import dev.tidbspark.read.dag.Aggregate;
import dev.tidbspark.read.dag.Exprs;
import dev.tidbspark.read.task.PartialLayout.Field;
import dev.tidbspark.read.task.PartialLayout.Role;
import dev.tidbspark.read.vector.OutputColumn;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;

class PartialShaperTest {
  private static final FieldType WHOLE = Aggregate.COUNT_ROWS.type();
  private static final FieldType SUM = Exprs.decimalType(1);

  @Property(tries = 60, seed = "3")
  void piecesFitTheirTypeAndAddUpToEachGroupsResults(
      @ForAll @Size(min = 1, max = 6) List<@IntRange(min = -500_000, max = 500_000) Integer> sums) {
    PartialLayout layout =
        new PartialLayout(
            List.of(
                field(Role.GROUP, 2, WHOLE, DataTypes.LongType),
                field(Role.EXACT_SUM, 0, SUM, DataTypes.createDecimalType(2, 1)),
                field(Role.COUNT, 1, WHOLE, DataTypes.LongType)),
            List.of());
    ChunkColumn[] fetched = {
      column(SUM, sums.size(), row -> new Datum.Decimal(BigDecimal.valueOf(sums.get(row), 1))),
      column(WHOLE, sums.size(), row -> new Datum.UInt(7)),
      column(WHOLE, sums.size(), row -> new Datum.UInt(row))
    };

    int[] totals = new int[sums.size()];
    long[] counts = new long[sums.size()];
    new PartialShaper(layout, "t")
        .shape(1, fetched)
        .forEachRemaining(
            chunk -> {
              for (int row = 0; row < chunk[0].rowCount(); row++) {
                int group = (int) chunk[0].getLong(row);
                long piece = chunk[1].unscaledDecimal(row, 1);
                assertThat(piece).isBetween(-99L, 99L);
                totals[group] += (int) piece;
                counts[group] += chunk[2].getLong(row);
              }
            });

    assertThat(Arrays.stream(totals).boxed().toList()).isEqualTo(sums);
    assertThat(counts).containsOnly(7);
  }

  private static Field field(Role role, int slot, FieldType stored, DataType type) {
    return new Field(role, slot, new OutputColumn(role.name(), stored, type));
  }

  private static ChunkColumn column(FieldType type, int rows, IntFunction<Datum> value) {
    ColumnBuilder column = new ColumnBuilder(type);
    for (int row = 0; row < rows; row++) {
      column.add(value.apply(row));
    }
    return column.build();
  }
}
