package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.ReadOptions;
import java.util.List;
import java.util.function.UnaryOperator;
import org.tikv.kvproto.Kvrpcpb;

/** A snapshot's scans, one request at a time. */
final class ScanPages {
  private final Sender sender;
  private final LockResolver resolver;
  private final ReadView view;
  private final ReadOptions options;

  /**
   * What a scan brings back.
   *
   * @param step it takes one key and passes over the rest of this many; 0 takes every key
   */
  record Shape(int limit, int step, boolean keysOnly) {}

  /** A store's answer for a range within one region. It has no error. */
  record Page(KeyRange asked, Kvrpcpb.ScanResponse response) {}

  ScanPages(Sender sender, LockResolver resolver, ReadView view, ReadOptions options) {
    this.sender = sender;
    this.resolver = resolver;
    this.view = view;
    this.options = options;
  }

  /** The page at the cursor, which is left where it is. Resolves the locks in the way. */
  Page at(RangeCursor cursor, Shape shape) {
    Backoff backoff = sender.newBackoff();
    while (true) {
      Route route = sender.locate(cursor.position(), backoff);
      KeyRange part = cursor.within(route.range(), 1).get(0);
      Request<Kvrpcpb.ScanResponse> request =
          request(part, view.timestamp(), shape, view::forRangeRead).with(options);
      Kvrpcpb.ScanResponse response = sender.start(route, request, backoff).await();
      if (response == null) {
        continue;
      }
      List<Kvrpcpb.LockInfo> locks = errors(response).stream().map(KeyErrors::lock).toList();
      if (locks.isEmpty()) {
        return new Page(part, response);
      }
      resolver.forRead(locks, view, false, backoff);
    }
  }

  static Request<Kvrpcpb.ScanResponse> request(
      KeyRange range,
      long timestamp,
      Shape shape,
      UnaryOperator<Kvrpcpb.Context.Builder> isolation) {
    return Request.of(
        Rpc.SCAN,
        context ->
            Kvrpcpb.ScanRequest.newBuilder()
                .setContext(isolation.apply(context))
                .setStartKey(Wire.wrap(range.start()))
                .setEndKey(Wire.wrap(range.end()))
                .setLimit(shape.limit)
                .setSampleStep(shape.step)
                .setKeyOnly(shape.keysOnly)
                .setVersion(timestamp));
  }

  static List<Kvrpcpb.KeyError> errors(Kvrpcpb.ScanResponse response) {
    if (response.hasError()) {
      return List.of(response.getError());
    }
    return response.getPairsList().stream()
        .filter(Kvrpcpb.KvPair::hasError)
        .map(Kvrpcpb.KvPair::getError)
        .toList();
  }
}
