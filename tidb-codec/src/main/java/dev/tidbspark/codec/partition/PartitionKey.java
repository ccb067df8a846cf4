package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.expression.Literals;
import dev.tidbspark.codec.expression.UnsupportedExpressionException;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What RANGE and LIST look at: an integer expression, or a tuple of columns. Each part is made into
 * bytes that sort and match as TiDB compares it, with NULL lowest.
 */
interface PartitionKey {

  List<Integer> columns();

  /** How many parts a key has. */
  int size();

  byte[][] of(Datum[] row);

  /** One part of a bound, from its SQL text. */
  byte[] parse(int part, String literal);

  /** The first part's range when the first column is in the given one, or null if unknown. */
  @Nullable Span span(ValueSet.Range range);

  /** Whether the first part is NULL whenever the first column is. */
  boolean keepsNull();

  /** A range of first parts. */
  record Span(byte[] low, boolean lowInclusive, byte[] high, boolean highInclusive) {}

  /** The part that is NULL, below every other. */
  static byte[] nullPart() {
    return new byte[] {KeyDatums.NULL_FLAG};
  }

  /** MAXVALUE, above every other part. */
  static byte[] maxPart() {
    return new byte[] {(byte) KeyDatums.GREATEST};
  }

  static PartitionKey of(TableInfo table, PartitionInfo partition, Environment environment) {
    return partition.columns().isEmpty()
        ? new ExpressionKey(table, partition, environment)
        : new ColumnsKey(table, partition, environment);
  }

  static Datum literal(String sql) {
    try {
      return Literals.parse(sql);
    } catch (UnsupportedExpressionException e) {
      throw e.in("a partition's bound", sql);
    }
  }
}
