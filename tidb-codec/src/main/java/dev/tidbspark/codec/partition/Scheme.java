package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.util.BitSet;
import java.util.List;

/** One way of partitioning. Partitions are known by their position in the definition. */
interface Scheme {
  int NONE = -1;

  /** The offsets of the columns that decide. */
  List<Integer> columns();

  /** The partition of a row in stored form, or {@link #NONE}. */
  int locate(Datum[] row);

  /**
   * Marks every partition that can hold a row whose first deciding column is in the range, whatever
   * its others are. Marking more is always safe.
   */
  void mark(ValueSet.Range range, BitSet partitions);

  /** Likewise, for rows whose first deciding column is NULL. */
  void markNull(BitSet partitions);

  static Scheme of(TableInfo table, PartitionInfo partition, Environment environment) {
    if (partition.definitions().isEmpty()) {
      throw new CodecException("its definition lists no partitions");
    }
    return switch (partition.kind()) {
      case RANGE -> new RangeScheme(PartitionKey.of(table, partition, environment), partition);
      case LIST -> new ListScheme(PartitionKey.of(table, partition, environment), partition);
      case HASH -> HashScheme.ofExpression(table, partition, environment);
      case KEY -> HashScheme.ofColumns(table, partition, environment);
      case NONE, UNKNOWN -> throw new CodecException("its kind of partitioning is not supported");
    };
  }

  /** Marks the partitions that may hold a row which {@link #locate} finds no place for. */
  default void markUnplaced(BitSet partitions) {}
}
