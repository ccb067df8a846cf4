package dev.tidbspark.kv.client;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/**
 * Finds a transaction's locks by reading their keys at its start timestamp, where each one is
 * reported as an obstacle. Used once.
 */
final class LockProbe {
  /** A key without a lock comes back with its value, so the requests start small and adapt. */
  private final PageSize size = new PageSize(32, 8 * KeyBatches.MAX_KEYS);

  private final Sender sender;
  private final long startTs;
  private final Map<ByteString, Long> ttls = new HashMap<>();
  private long bytes;

  LockProbe(Sender sender, long startTs) {
    this.sender = sender;
    this.startTs = startTs;
  }

  long[] ttls(List<byte[]> keys) {
    List<byte[]> sorted = KeyBatches.sortedDistinct(keys);
    for (int from = 0; from < sorted.size(); ) {
      int to = Math.min(sorted.size(), from + size.rows());
      bytes = 0;
      KeyBatches.send(
          sender,
          sorted.subList(from, to),
          sender.newBackoff(),
          this::request,
          (route, batch, response, backoff) -> collect(batch, response, backoff));
      size.afterFullPage(bytes);
      from = to;
    }
    return keys.stream().mapToLong(key -> ttls.getOrDefault(Wire.wrap(key), 0L)).toArray();
  }

  private Request<Kvrpcpb.BatchGetResponse> request(List<byte[]> batch) {
    return Request.of(
        Rpc.BATCH_GET,
        context ->
            Kvrpcpb.BatchGetRequest.newBuilder()
                .setContext(context)
                .addAllKeys(Wire.wrap(batch))
                .setVersion(startTs));
  }

  private List<byte[]> collect(
      List<byte[]> batch, Kvrpcpb.BatchGetResponse response, Backoff backoff) {
    if (response.hasError()) {
      // A lock that an async commit holds in memory for a moment hides the whole answer.
      backoff.pause(
          Backoff.Cause.LOCK,
          "transaction " + KeyErrors.lock(response.getError()).getLockVersion() + " is prewriting");
      return batch;
    }
    for (Kvrpcpb.KvPair pair : response.getPairsList()) {
      bytes += pair.getValue().size();
      if (pair.hasError()) {
        Kvrpcpb.LockInfo lock = KeyErrors.lock(pair.getError());
        if (lock.getLockVersion() == startTs) {
          ttls.put(Wire.wrap(lock.getKey().toByteArray()), lock.getLockTtl());
        }
      }
    }
    return List.of();
  }
}
