package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.ColumnInfo;
import com.pingcap.tidb.tipb.FieldType;
import com.pingcap.tidb.tipb.IndexScan;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes index entries. Columns go by position: the index's, the handle's, then the table id. */
final class IndexDecoder implements PairDecoder {
  private static final int PRIMARY_COLUMNS_FIELD = 6;
  private static final Type SPACE_COUNT =
      Type.of(FieldType.newBuilder().setTp(8).setFlag(1 << 5).build());

  private final List<ColumnInfo> columns;
  private final List<Type> schema;
  private final boolean unique;

  /** Older releases give the table id in the key, which in a global index is no partition's. */
  private final boolean findsPartitions;

  private final boolean intHandle;
  private final int indexColumns;
  private final int handleEnd;

  IndexDecoder(IndexScan scan, Engine engine) {
    findsPartitions = !engine.isBefore(8, 2);
    columns = scan.getColumnsList();
    schema = columns.stream().map(Type::of).toList();
    unique = scan.getUnique();
    int count = columns.size();
    handleEnd =
        count > 0 && columns.get(count - 1).getColumnId() == PHYSICAL_TABLE_ID_COLUMN
            ? count - 1
            : count;
    intHandle = handleEnd > 0 && columns.get(handleEnd - 1).getPkHandle();
    int commonHandleColumns = PairDecoder.newerField(scan, PRIMARY_COLUMNS_FIELD).size();
    if (intHandle && commonHandleColumns > 0) {
      throw new CoprocessorException("An index scan cannot have both kinds of handle");
    }
    indexColumns = handleEnd - (intHandle ? 1 : commonHandleColumns);
    if (indexColumns < 0) {
      throw new CoprocessorException("An index scan has more handle columns than columns");
    }
  }

  @Override
  public List<Type> schema() {
    return schema;
  }

  @Override
  public boolean readsPoints() {
    return unique;
  }

  @Override
  public @Nullable Object[] decode(byte[] key, byte[] value) {
    ByteBuffer datums = PairDecoder.afterPrefix(key, 'i').position(PREFIX_LENGTH + Long.BYTES);
    Segments segments = new Segments(value);
    @Nullable Object[] row = new Object[columns.size()];
    for (int i = 0; i < indexColumns; i++) {
      row[i] = Datums.read(datums, schema.get(i));
    }
    if (intHandle) {
      row[indexColumns] =
          datums.hasRemaining()
              ? Datums.read(datums, schema.get(indexColumns))
              : segments.intHandle();
    } else {
      ByteBuffer handle = segments.commonHandle == null ? datums : segments.commonHandle;
      for (int i = indexColumns; i < handleEnd; i++) {
        row[i] = Datums.read(handle, schema.get(i));
      }
    }
    if (segments.restored != null) {
      restore(row, segments.restored, segments.versioned);
    }
    if (handleEnd < row.length) {
      row[handleEnd] =
          segments.partitionId == 0 || !findsPartitions
              ? PairDecoder.tableId(key)
              : segments.partitionId;
    }
    return row;
  }

  private void restore(@Nullable Object[] row, StoredRow restored, boolean versioned) {
    for (int i = 0; i < (versioned ? handleEnd : indexColumns); i++) {
      Type type = schema.get(i);
      long id = columns.get(i).getColumnId();
      if (versioned && !type.needsRestoredData()) {
        continue;
      }
      if (!restored.has(id)) {
        throw new CoprocessorException("The restored data lacks column " + id);
      }
      if (!versioned || type.collation() != Collation.PADDED) {
        row[i] = restored.get(id, type);
      } else if (row[i] instanceof byte[] trimmed
          && restored.get(id, SPACE_COUNT) instanceof Long spaces) {
        byte[] padded = Arrays.copyOf(trimmed, trimmed.length + spaces.intValue());
        Arrays.fill(padded, trimmed.length, padded.length, (byte) ' ');
        row[i] = padded;
      }
    }
  }

  /** The optional parts of an entry's value. */
  private static final class Segments {
    private static final int MAX_PLAIN_LENGTH = 9;
    private static final byte VERSION = 0x7D;
    private static final byte PARTITION_ID = 0x7E;
    private static final byte COMMON_HANDLE = 0x7F;

    private final ByteBuffer tail;
    private boolean versioned;
    private long partitionId;
    private @Nullable ByteBuffer commonHandle;
    private @Nullable StoredRow restored;

    Segments(byte[] value) {
      tail = ByteBuffer.wrap(value);
      if (value.length <= MAX_PLAIN_LENGTH) {
        return;
      }
      tail.position(value.length - value[0]);
      versioned = value[1] == VERSION;
      ByteBuffer in = ByteBuffer.wrap(value, 0, tail.position()).position(versioned ? 3 : 1);
      if (skip(in, COMMON_HANDLE)) {
        commonHandle = ByteBuffer.wrap(Datums.take(in, in.getShort() & 0xFFFF));
      }
      if (skip(in, PARTITION_ID)) {
        partitionId = Datums.signed(in);
      }
      if (in.hasRemaining()) {
        restored = StoredRow.of(Datums.take(in, in.remaining()));
      }
    }

    Long intHandle() {
      return tail.getLong();
    }

    private static boolean skip(ByteBuffer in, byte flag) {
      boolean present = in.hasRemaining() && in.get(in.position()) == flag;
      if (present) {
        in.get();
      }
      return present;
    }
  }
}
