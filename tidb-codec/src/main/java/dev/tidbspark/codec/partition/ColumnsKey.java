package dev.tidbspark.codec.partition;

import dev.tidbspark.codec.CodecException;
import dev.tidbspark.codec.convert.Conversions;
import dev.tidbspark.codec.convert.ValueTypes;
import dev.tidbspark.codec.expression.Environment;
import dev.tidbspark.codec.key.KeyDatums;
import dev.tidbspark.codec.model.ColumnInfo;
import dev.tidbspark.codec.model.ColumnType;
import dev.tidbspark.codec.model.FieldType;
import dev.tidbspark.codec.model.PartitionInfo;
import dev.tidbspark.codec.model.TableInfo;
import dev.tidbspark.codec.value.Datum;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;

/** The columns of RANGE COLUMNS or LIST COLUMNS, each under its own collation. */
final class ColumnsKey implements PartitionKey {
  private final List<ColumnInfo> columns;
  private final boolean newCollations;
  private final boolean matchesExactly;

  ColumnsKey(TableInfo table, PartitionInfo partition, Environment environment) {
    columns = resolve(table, partition);
    newCollations = environment.newCollations();
    matchesExactly = partition.kind() == PartitionInfo.Kind.LIST;
    for (ColumnInfo column : columns) {
      if (column.type().kind() == ColumnType.TIMESTAMP) {
        throw new CodecException("its partitions' bounds depend on a session's time zone");
      }
    }
  }

  static List<ColumnInfo> resolve(TableInfo table, PartitionInfo partition) {
    List<ColumnInfo> columns = new ArrayList<>();
    for (String name : partition.columns()) {
      ColumnInfo column = table.column(name);
      if (column == null) {
        throw new CodecException("it is partitioned by `" + name + "`, which is not a column");
      }
      columns.add(column);
    }
    return columns;
  }

  @Override
  public List<Integer> columns() {
    return columns.stream().map(ColumnInfo::offset).toList();
  }

  @Override
  public int size() {
    return columns.size();
  }

  @Override
  public byte[][] of(Datum[] row) {
    byte[][] parts = new byte[columns.size()][];
    for (int i = 0; i < parts.length; i++) {
      parts[i] = encode(i, row[columns.get(i).offset()]);
    }
    return parts;
  }

  /** LIST converts a bound to the column's type; RANGE compares with it as written. */
  @Override
  public byte[] parse(int part, String literal) {
    Datum value = PartitionKey.literal(literal);
    ColumnInfo column = columns.get(part);
    FieldType type = column.type();
    if (value instanceof Datum.Bytes text) {
      if (type.kind().isString()) {
        boolean padded = matchesExactly && type.kind() == ColumnType.CHAR;
        return encode(part, padded ? Conversions.toStored(text, column, ZoneOffset.UTC) : text);
      } else if (type.kind().hasDate()) {
        FieldType asWritten = matchesExactly ? type : ValueTypes.datetime(6);
        return encode(
            part,
            Conversions.literalDefault(text.text(), ColumnInfo.of(0, column.name(), 0, asWritten)));
      }
    }
    return encode(part, Conversions.toStored(value, column, ZoneOffset.UTC));
  }

  @Override
  public Span span(ValueSet.Range range) {
    FieldType type = columns.get(0).type();
    Datum low = Neighbours.lowest(range, type);
    Datum high = Neighbours.highest(range, type);
    return new Span(
        low == null ? PartitionKey.nullPart() : encode(0, low),
        low != null && (range.lowInclusive() || !low.equals(range.low())),
        high == null ? PartitionKey.maxPart() : encode(0, high),
        high == null || range.highInclusive() || !high.equals(range.high()));
  }

  @Override
  public boolean keepsNull() {
    return true;
  }

  private byte[] encode(int part, Datum value) {
    return KeyDatums.encode(value, columns.get(part).type(), newCollations);
  }
}
