package dev.tidbspark.kv.client;

import dev.tidbspark.kv.CoprocessorStream;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.Paging;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/** A snapshot's point reads, and the way in to its scans. */
final class StoreSnapshot implements Snapshot {
  private final Sender sender;
  private final LockResolver resolver;
  private final ReadView view;
  private final ReadOptions options;
  private final ReadOptions onTiKv;
  private final ScanPages pages;

  StoreSnapshot(Sender sender, LockResolver resolver, ReadView view, ReadOptions options) {
    this.sender = sender;
    this.resolver = resolver;
    this.view = view;
    this.options = options;
    this.onTiKv = options.withEngine(ReadOptions.Engine.TIKV);
    this.pages = new ScanPages(sender, resolver, view, onTiKv);
  }

  @Override
  public long timestamp() {
    return view.timestamp();
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    Request<Kvrpcpb.GetResponse> request =
        Request.of(
                Rpc.GET,
                context ->
                    Kvrpcpb.GetRequest.newBuilder()
                        .setContext(view.forPointRead(context))
                        .setKey(Wire.wrap(key))
                        .setVersion(view.timestamp()))
            .with(onTiKv);
    Backoff backoff = sender.newBackoff();
    while (true) {
      Kvrpcpb.GetResponse response = sender.send(key, request, backoff);
      if (!response.hasError()) {
        return valueOrNull(response.getValue());
      }
      resolver.forRead(List.of(KeyErrors.lock(response.getError())), view, true, backoff);
    }
  }

  @Override
  public List<byte @Nullable []> batchGet(List<byte[]> keys) {
    List<byte[]> sorted = KeyBatches.sortedDistinct(keys);
    Map<ByteString, byte[]> found = new HashMap<>();
    KeyBatches.send(
        sender,
        sorted,
        sender.newBackoff(),
        batch ->
            Request.of(
                    Rpc.BATCH_GET,
                    context ->
                        Kvrpcpb.BatchGetRequest.newBuilder()
                            .setContext(view.forPointRead(context))
                            .addAllKeys(Wire.wrap(batch))
                            .setVersion(view.timestamp()))
                .with(onTiKv),
        (route, batch, response, backoff) -> collect(batch, response, found, backoff));
    List<byte @Nullable []> values = new ArrayList<>(keys.size());
    keys.forEach(key -> values.add(found.get(Wire.wrap(key))));
    return values;
  }

  /** Returns the keys that were locked. */
  private List<byte[]> collect(
      List<byte[]> batch,
      Kvrpcpb.BatchGetResponse response,
      Map<ByteString, byte[]> found,
      Backoff backoff) {
    if (response.hasError()) {
      resolver.forRead(List.of(KeyErrors.lock(response.getError())), view, true, backoff);
      return batch;
    }
    List<Kvrpcpb.LockInfo> locks = new ArrayList<>();
    for (Kvrpcpb.KvPair pair : response.getPairsList()) {
      if (pair.hasError()) {
        locks.add(KeyErrors.lock(pair.getError()));
      } else if (!pair.getValue().isEmpty()) {
        // The key is copied so that the response can be freed.
        found.put(Wire.wrap(pair.getKey().toByteArray()), pair.getValue().toByteArray());
      }
    }
    if (locks.isEmpty()) {
      return List.of();
    }
    resolver.forRead(locks, view, true, backoff);
    return KeyBatches.sortedDistinct(
        locks.stream().map(lock -> lock.getKey().toByteArray()).toList());
  }

  /** TiDB never stores an empty value, and not every store sets the flag for a missing one. */
  private static byte @Nullable [] valueOrNull(ByteString value) {
    return value.isEmpty() ? null : value.toByteArray();
  }

  @Override
  public Iterator<KeyValue> scan(KeyRange range) {
    return new RangeScan(pages, range, false, RangeScan.ADAPTIVE);
  }

  @Override
  public Iterator<KeyValue> scan(KeyRange range, int batchSize) {
    if (batchSize <= 0) {
      throw new IllegalArgumentException("The batch size must be positive: " + batchSize);
    }
    return new RangeScan(pages, range, false, batchSize);
  }

  @Override
  public Iterator<byte[]> scanKeys(KeyRange range) {
    Iterator<KeyValue> pairs = new RangeScan(pages, range, true, RangeScan.ADAPTIVE);
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return pairs.hasNext();
      }

      @Override
      public byte[] next() {
        return pairs.next().key();
      }
    };
  }

  @Override
  public long count(KeyRange range) {
    return KeyCount.count(pages, range);
  }

  @Override
  public List<KeyRange> writtenUntil(long later, KeyRange range) {
    return new WriteScan(sender, onTiKv, view.timestamp(), later).within(range);
  }

  @Override
  public CoprocessorStream coprocess(byte[] dagRequest, List<KeyRange> ranges, Paging paging) {
    if (view.ownWrites()) {
      throw new UnsupportedOperationException(
          "Not every store shows a transaction's own writes to the coprocessor");
    }
    PagedStream stream =
        new PagedStream(
            sender, resolver, view, options, dagRequest, new RangeCursor(ranges), paging);
    stream.prefetch();
    return stream;
  }
}
