package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.value.Datum;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The values that a condition leaves possible for one column.
 *
 * @param ranges in any order; they may overlap
 */
public record ValueSet(List<Range> ranges, boolean mayBeNull) {

  /** Bounds are in stored form and compare as TiDB compares the column; null is unbounded. */
  public record Range(
      @Nullable Datum low, boolean lowInclusive, @Nullable Datum high, boolean highInclusive) {

    public static Range point(Datum value) {
      return new Range(value, true, value, true);
    }

    boolean isPoint() {
      return low != null && lowInclusive && highInclusive && low.equals(high);
    }
  }
}
