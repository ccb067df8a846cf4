package dev.tidbspark.embedded.rpc;

import java.util.ArrayList;
import java.util.List;
import org.tikv.kvproto.Coprocessor;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.Descriptors.FieldDescriptor;
import org.tikv.shade.com.google.protobuf.Message;

/**
 * One request as it arrived.
 *
 * @param node the id of the store or PD member that received it
 */
public record Call(Rpc rpc, long node, Message request) {
  public <T extends Message> T request(Class<T> type) {
    return type.cast(request);
  }

  /** The routing and read options of a request to a store. */
  public Kvrpcpb.Context context() {
    FieldDescriptor field = request.getDescriptorForType().findFieldByName("context");
    return field == null
        ? Kvrpcpb.Context.getDefaultInstance()
        : (Kvrpcpb.Context) request.getField(field);
  }

  /** The keys that the request acts on; none for one that names a range. */
  public List<byte[]> keys() {
    List<byte[]> keys = new ArrayList<>();
    for (FieldDescriptor field : request.getDescriptorForType().getFields()) {
      boolean namesKeys =
          switch (field.getName()) {
            case "key", "keys", "primary_key", "mutations" -> rpc.isServedByStore();
            case "primary_lock" -> rpc == Rpc.HEARTBEAT;
            default -> false;
          };
      if (namesKeys) {
        Object value = request.getField(field);
        for (Object item : value instanceof List<?> list ? list : List.of(value)) {
          keys.add(
              (item instanceof Kvrpcpb.Mutation mutation ? mutation.getKey() : (ByteString) item)
                  .toByteArray());
        }
      }
    }
    return keys;
  }

  /** The keys that the request acts on, or else the starts of the ranges that it reads. */
  List<byte[]> keysOrRangeStarts() {
    if (request instanceof Coprocessor.Request scan) {
      return scan.getRangesList().stream().map(range -> range.getStart().toByteArray()).toList();
    }
    if (request instanceof Kvrpcpb.ScanRequest scan) {
      return List.of(scan.getStartKey().toByteArray());
    }
    return keys();
  }
}
