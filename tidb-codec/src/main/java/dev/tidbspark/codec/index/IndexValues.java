package dev.tidbspark.codec.index;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.model.TableInfo;
import org.jspecify.annotations.Nullable;

/**
 * The segments of an index value, each null if it is absent. A value longer than nine bytes starts
 * with the length of its tail, then has an optional version and the segments, in this order.
 *
 * @param commonHandle only in a distinct entry
 * @param partitionId only in a global index
 * @param restoredData a row in format 2
 * @param intHandle only in a distinct entry
 */
record IndexValues(
    byte @Nullable [] commonHandle,
    @Nullable Long partitionId,
    byte @Nullable [] restoredData,
    @Nullable Long intHandle) {
  static final int VERSION_FLAG = 0x7D;
  static final int PARTITION_FLAG = 0x7E;
  static final int COMMON_HANDLE_FLAG = 0x7F;

  /** Anything shorter is a bare integer handle, or holds nothing. */
  static final int SHORTEST_WITH_SEGMENTS = 10;

  static boolean isVersion1(TableInfo table) {
    return table.isCommonHandle() && table.commonHandleVersion() == 1;
  }

  static IndexValues parse(byte[] value) {
    if (value.length < SHORTEST_WITH_SEGMENTS) {
      return new IndexValues(null, null, null, intHandleIn(value, 0));
    }
    int tailStart = value.length - (value[0] & 0xFF);
    ByteReader in = new ByteReader(value, 1, tailStart);
    if (takes(in, VERSION_FLAG)) {
      in.skip(1);
    }
    byte[] commonHandle = takes(in, COMMON_HANDLE_FLAG) ? in.take(in.bigEndian(2)) : null;
    Long partitionId = takes(in, PARTITION_FLAG) ? Long.valueOf(in.i64()) : null;
    byte[] restored = in.hasRemaining() ? in.take(in.remaining()) : null;
    return new IndexValues(commonHandle, partitionId, restored, intHandleIn(value, tailStart));
  }

  private static boolean takes(ByteReader in, int flag) {
    boolean present = in.hasRemaining() && in.peek() == flag;
    in.skip(present ? 1 : 0);
    return present;
  }

  private static @Nullable Long intHandleIn(byte[] value, int tailStart) {
    ByteReader tail = new ByteReader(value, tailStart, value.length);
    return tail.remaining() >= 8 ? Long.valueOf(tail.u64()) : null;
  }
}
