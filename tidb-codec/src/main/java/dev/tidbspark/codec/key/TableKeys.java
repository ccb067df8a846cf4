package dev.tidbspark.codec.key;

import dev.tidbspark.codec.bytes.ByteReader;
import dev.tidbspark.codec.bytes.ByteWriter;
import dev.tidbspark.codec.bytes.Endian;
import java.util.Arrays;

/** The frame of a table's keys: {@code t<id>_r<handle>} and {@code t<id>_i<index id><values>}. */
public final class TableKeys {
  /** Where the handle starts in a record key. */
  public static final int RECORD_PREFIX_LENGTH = 11;

  /** Where the values start in an index key. */
  public static final int INDEX_PREFIX_LENGTH = 19;

  private TableKeys() {}

  public static byte[] tablePrefix(long physicalId) {
    return new ByteWriter(9).put('t').i64(physicalId).array();
  }

  public static byte[] recordPrefix(long physicalId) {
    return recordPrefix(new ByteWriter(RECORD_PREFIX_LENGTH), physicalId).array();
  }

  public static ByteWriter recordPrefix(ByteWriter out, long physicalId) {
    return out.put('t').i64(physicalId).put('_').put('r');
  }

  public static byte[] indexPrefix(long physicalId, long indexId) {
    return indexPrefix(new ByteWriter(INDEX_PREFIX_LENGTH), physicalId, indexId).array();
  }

  public static ByteWriter indexPrefix(ByteWriter out, long physicalId, long indexId) {
    return out.put('t').i64(physicalId).put('_').put('i').i64(indexId);
  }

  /** An unsigned key passes its bits, so those from 2^63 up sort first. */
  public static byte[] recordKey(long physicalId, long handle) {
    return recordPrefix(new ByteWriter(RECORD_PREFIX_LENGTH + 8), physicalId).i64(handle).array();
  }

  public static boolean isRecordKey(byte[] key) {
    return key.length > RECORD_PREFIX_LENGTH && key[0] == 't' && key[9] == '_' && key[10] == 'r';
  }

  public static boolean isIndexKey(byte[] key) {
    return key.length >= INDEX_PREFIX_LENGTH && key[0] == 't' && key[9] == '_' && key[10] == 'i';
  }

  public static long physicalId(byte[] key) {
    if (key.length < 9 || key[0] != 't') {
      throw ByteReader.damaged("a key belongs to no table");
    }
    return Endian.longBig(key, 1) ^ Long.MIN_VALUE;
  }

  public static long indexId(byte[] indexKey) {
    if (!isIndexKey(indexKey)) {
      throw ByteReader.damaged("a key is not an index key");
    }
    return Endian.longBig(indexKey, RECORD_PREFIX_LENGTH) ^ Long.MIN_VALUE;
  }

  /** The row id or integer primary key in a record key. */
  public static long intHandle(byte[] recordKey) {
    if (!isRecordKey(recordKey) || recordKey.length != RECORD_PREFIX_LENGTH + 8) {
      throw ByteReader.damaged("a key is not a record key with an integer handle");
    }
    return Endian.longBig(recordKey, RECORD_PREFIX_LENGTH) ^ Long.MIN_VALUE;
  }

  /** The least key above all that start with the prefix; empty if there is none. */
  public static byte[] prefixEnd(byte[] prefix) {
    for (int last = prefix.length - 1; last >= 0; last--) {
      if (prefix[last] != (byte) 0xFF) {
        byte[] end = Arrays.copyOf(prefix, last + 1);
        end[last]++;
        return end;
      }
    }
    return new byte[0];
  }
}
