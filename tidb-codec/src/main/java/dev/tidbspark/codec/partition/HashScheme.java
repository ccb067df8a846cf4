package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.collation.Collation;
import dev.tidbspark.codec.convert.Converter;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import java.util.zip.CRC32;

/** HASH and KEY: a number made from the row, modulo the count of partitions. */
record HashScheme(List<Integer> columns, int count, ToLongFunction<Datum[]> hash)
    implements Scheme {

  /** The value is taken as signed, even if it is not. */
  static HashScheme ofExpression(
      TableInfo table, PartitionInfo partition, Environment environment) {
    ExpressionKey key = new ExpressionKey(table, partition, environment);
    return new HashScheme(
        key.columns(),
        partition.definitions().size(),
        row -> {
          Datum value = key.value(row);
          if (value instanceof Datum.UInt unsigned) {
            return unsigned.bits();
          }
          return value instanceof Datum.Int signed ? signed.value() : 0;
        });
  }

  /** A CRC32 of each column's text, as a sort key where it has a collation. */
  static HashScheme ofColumns(TableInfo table, PartitionInfo partition, Environment environment) {
    List<ColumnInfo> columns = ColumnsKey.resolve(table, partition);
    if (columns.isEmpty()) {
      throw new CodecException("it is partitioned by KEY with no columns");
    }
    List<Function<Datum, byte[]>> forms =
        columns.stream().map(column -> hashedForm(column.type(), environment)).toList();
    CRC32 crc = new CRC32();
    return new HashScheme(
        columns.stream().map(ColumnInfo::offset).toList(),
        partition.definitions().size(),
        row -> {
          crc.reset();
          for (int i = 0; i < columns.size(); i++) {
            Datum value = row[columns.get(i).offset()];
            crc.update(value == Datum.NULL ? new byte[1] : forms.get(i).apply(value));
          }
          return crc.getValue();
        });
  }

  private static Function<Datum, byte[]> hashedForm(FieldType type, Environment environment) {
    if (type.kind() == ColumnType.BIT) {
      // TiDB takes the bytes for text of its default collation, which drops trailing spaces.
      Collation text = Collation.of("utf8mb4_bin", environment.newCollations());
      int unused = Long.BYTES - (int) (type.length() + 7) / 8;
      return bits -> {
        byte[] all = ByteBuffer.allocate(Long.BYTES).putLong(((Datum.UInt) bits).bits()).array();
        return text.sortKey(Arrays.copyOfRange(all, unused, Long.BYTES));
      };
    }
    Collation collation = Collation.of(type, environment.newCollations());
    if (type.kind().isString()) {
      return string -> collation.sortKey(((Datum.Bytes) string).value());
    }
    Converter toText = new Converter(type, ValueTypes.TEXT, environment.zone(), true);
    return value -> collation.sortKey(((Datum.Bytes) toText.convert(value)).value());
  }

  @Override
  public int locate(Datum[] row) {
    return (int) Math.abs(hash.applyAsLong(row) % count);
  }

  @Override
  public void mark(ValueSet.Range range, BitSet partitions) {
    partitions.set(0, count);
  }

  @Override
  public void markNull(BitSet partitions) {
    partitions.set(0, count);
  }
}
