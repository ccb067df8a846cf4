package dev.tidbspark.read.dag;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnknownFieldSet;
import com.google.protobuf.UnknownFieldSet.Field;

/** Builds a protobuf message by field number. Adding a number again makes a repeated field. */
final class Message {
  private final UnknownFieldSet.Builder fields = UnknownFieldSet.newBuilder();

  Message number(int field, long value) {
    fields.mergeField(field, Field.newBuilder().addVarint(value).build());
    return this;
  }

  Message flag(int field, boolean value) {
    return number(field, value ? 1 : 0);
  }

  Message bytes(int field, ByteString value) {
    fields.mergeField(field, Field.newBuilder().addLengthDelimited(value).build());
    return this;
  }

  Message bytes(int field, byte[] value) {
    return bytes(field, ByteString.copyFrom(value));
  }

  Message text(int field, String value) {
    return bytes(field, ByteString.copyFromUtf8(value));
  }

  Message message(int field, Message value) {
    return bytes(field, value.encode());
  }

  ByteString encode() {
    return fields.build().toByteString();
  }
}
