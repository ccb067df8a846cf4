package dev.tidbspark.embedded.pd;

import dev.tidbspark.embedded.rpc.Endpoint;
import dev.tidbspark.embedded.rpc.Rpc;
import io.etcd.jetcd.api.KeyValue;
import io.etcd.jetcd.api.RangeRequest;
import io.etcd.jetcd.api.RangeResponse;
import java.util.NavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.Message;

/** The etcd that PD embeds, as far as reading the few keys that TiDB publishes there. */
public final class Etcd {
  private final NavigableMap<String, String> entries = new ConcurrentSkipListMap<>();

  public void put(String key, String value) {
    entries.put(key, value);
  }

  public void bind(Endpoint endpoint) {
    endpoint.serve(
        Rpc.ETCD_RANGE,
        RangeRequest.getDefaultInstance(),
        RangeResponse.getDefaultInstance(),
        this::range);
  }

  private Message range(RangeRequest request) {
    String start = request.getKey().toStringUtf8();
    String end =
        request.getRangeEnd().isEmpty() ? start + '\0' : request.getRangeEnd().toStringUtf8();
    RangeResponse.Builder response = RangeResponse.newBuilder();
    entries
        .subMap(start, end)
        .forEach(
            (key, value) ->
                response.addKvs(
                    KeyValue.newBuilder()
                        .setKey(ByteString.copyFromUtf8(key))
                        .setValue(ByteString.copyFromUtf8(value))
                        .setCreateRevision(1)));
    return response.setCount(response.getKvsCount()).build();
  }
}
