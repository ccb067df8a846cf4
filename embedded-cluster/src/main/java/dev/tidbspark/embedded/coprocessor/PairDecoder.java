package dev.tidbspark.embedded.coprocessor;

import dev.tidbspark.embedded.mvcc.Bytes;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.CodedInputStream;
import org.tikv.shade.com.google.protobuf.Message;

/** Turns a stored key and value into the columns that a scan asks for. */
interface PairDecoder {
  long PHYSICAL_TABLE_ID_COLUMN = -3;

  /** The length of {@code t}, a table id and {@code _r} or {@code _i}. */
  int PREFIX_LENGTH = 11;

  List<Type> schema();

  /** Whether a range that ends at its start plus one is read as that single key. */
  boolean readsPoints();

  @Nullable Object[] decode(byte[] key, byte[] value);

  /** Checks that the key is a record's ('r') or an index's ('i'), and returns the rest of it. */
  static ByteBuffer afterPrefix(byte[] key, char kind) {
    if (key.length < PREFIX_LENGTH || key[9] != '_' || key[10] != kind) {
      throw new CoprocessorException(
          "Expected a key with _" + kind + ", but got " + Bytes.hex(key));
    }
    return ByteBuffer.wrap(key).position(PREFIX_LENGTH);
  }

  static long tableId(byte[] key) {
    return Datums.signed(ByteBuffer.wrap(key).position(1));
  }

  /** A repeated integer field that is newer than the message classes at hand. */
  static List<Long> newerField(Message message, int number) {
    var field = message.getUnknownFields().getField(number);
    List<Long> values = new ArrayList<>(field.getVarintList());
    try {
      for (ByteString packed : field.getLengthDelimitedList()) {
        for (CodedInputStream in = packed.newCodedInput(); !in.isAtEnd(); ) {
          values.add(in.readInt64());
        }
      }
    } catch (IOException e) {
      throw new CoprocessorException("Malformed field " + number + ": " + e.getMessage());
    }
    return values;
  }
}
