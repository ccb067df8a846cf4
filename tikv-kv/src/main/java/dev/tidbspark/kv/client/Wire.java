package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvException;
import java.io.IOException;
import java.util.List;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.CodedInputStream;
import org.tikv.shade.com.google.protobuf.Parser;
import org.tikv.shade.com.google.protobuf.UnknownFieldSet;
import org.tikv.shade.com.google.protobuf.UnsafeByteOperations;

/** Conversions between arrays and protobuf's types, without copies where that is possible. */
final class Wire {
  private Wire() {}

  /** Turns a response's bytes into a message. */
  interface Decoder<R> {
    R decode(byte[] bytes) throws IOException;
  }

  static ByteString wrap(byte[] bytes) {
    return UnsafeByteOperations.unsafeWrap(bytes);
  }

  static List<ByteString> wrap(List<byte[]> keys) {
    return keys.stream().map(Wire::wrap).toList();
  }

  static CodedInputStream input(byte[] bytes) {
    CodedInputStream input = wrap(bytes).newCodedInput();
    input.enableAliasing(true);
    return input;
  }

  /** The message's byte fields are views of the response, which they keep from being collected. */
  static <R> Decoder<R> viewing(Parser<R> parser) {
    return bytes -> parser.parseFrom(input(bytes));
  }

  static <R> R decode(Decoder<R> decoder, byte[] bytes) {
    try {
      return decoder.decode(bytes);
    } catch (IOException e) {
      throw new KvException("The cluster sent a malformed response: " + e.getMessage(), e);
    }
  }

  static UnknownFieldSet.Field varint(long value) {
    return UnknownFieldSet.Field.newBuilder().addVarint(value).build();
  }

  static UnknownFieldSet.Field bytes(ByteString value) {
    return UnknownFieldSet.Field.newBuilder().addLengthDelimited(value).build();
  }
}
