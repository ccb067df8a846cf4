package dev.tidbspark.read.dag;

import com.google.protobuf.ByteString;
import dev.tidbspark.codec.model.FieldType;
import java.io.Serializable;
import java.util.List;

/** An encoded request that lacks only the table's id, and so serves every partition. */
public final class DagRequest implements Serializable {
  static final int EXECUTOR_FIELD = 2;
  private static final long serialVersionUID = 1L;

  private final Step source;
  private final byte[] scan;
  private final byte[] rest;
  private final List<FieldType> types;

  DagRequest(Step source, byte[] scan, byte[] rest, List<FieldType> types) {
    this.source = source;
    this.scan = scan;
    this.rest = rest;
    this.types = types;
  }

  /** The types of the columns in the answer. */
  public List<FieldType> types() {
    return types;
  }

  public byte[] encode(long physicalId) {
    // Two protobuf messages laid end to end are one message with the fields of both.
    ByteString wholeScan =
        new Message().number(1, physicalId).encode().concat(ByteString.copyFrom(scan));
    return new Message()
        .message(EXECUTOR_FIELD, source.executor(wholeScan))
        .encode()
        .concat(ByteString.copyFrom(rest))
        .toByteArray();
  }
}
