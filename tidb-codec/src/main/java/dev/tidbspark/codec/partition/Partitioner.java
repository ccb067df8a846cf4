package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;

/** Places rows. Not for use by several threads. */
public final class Partitioner {
  private final long id;

  private Partitioner(long id) {
    this.id = id;
  }

  public static Partitioner of(TableInfo table, Environment environment) {
    if (table.partition() != null) {
      throw new CodecException("this connector cannot write partitioned tables yet");
    }
    return new Partitioner(table.id());
  }

  public long physicalId(Datum[] row) {
    return id;
  }
}
