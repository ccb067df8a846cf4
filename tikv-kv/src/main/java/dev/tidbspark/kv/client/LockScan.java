package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import java.util.List;
import java.util.function.Consumer;
import org.tikv.kvproto.Kvrpcpb;

/** Lists the locks of the transactions that started before a timestamp. It changes none. */
final class LockScan {
  static final int PAGE = 4096;

  /** One reply, as the region gave it. */
  record Listing(KeyRange region, List<Kvrpcpb.LockInfo> locks) {}

  private final Sender sender;
  private final long before;

  LockScan(Sender sender, long before) {
    this.sender = sender;
    this.before = before;
  }

  /** Gives each lock in the range once, in key order. The consumer may remove them. */
  void forEachPage(KeyRange range, Consumer<List<Kvrpcpb.LockInfo>> consumer) {
    RangeCursor cursor = new RangeCursor(List.of(range));
    int limit = PAGE;
    while (!cursor.isDone()) {
      KeyRange unread = new KeyRange(cursor.position(), range.end());
      Listing listing = ask(unread, limit);
      List<Kvrpcpb.LockInfo> all = listing.locks();
      List<Kvrpcpb.LockInfo> fresh =
          all.stream().filter(lock -> unread.contains(key(lock))).toList();
      if (!fresh.isEmpty()) {
        consumer.accept(fresh);
      }
      if (all.size() < limit) {
        cursor.skipTo(listing.region().end());
        limit = PAGE;
        continue;
      }
      byte[] last = key(all.get(all.size() - 1));
      if (RawKeys.compare(last, unread.start()) >= 0) {
        cursor.skipTo(RawKeys.next(last));
      }
      // Unistore always begins at the region's start, so the locks that stay fill its pages.
      if (fresh.size() < all.size() / 2) {
        limit *= 2;
      }
    }
  }

  /** Asks the region in which the range begins. */
  Listing ask(KeyRange range, int limit) {
    Backoff backoff = sender.newBackoff();
    while (true) {
      Route route = sender.locate(range.start(), backoff);
      // TiKV refuses bounds outside the region.
      KeyRange part = range.intersect(route.range());
      Request<Kvrpcpb.ScanLockResponse> request =
          Request.of(
              Rpc.SCAN_LOCK,
              context ->
                  Kvrpcpb.ScanLockRequest.newBuilder()
                      .setContext(context)
                      .setMaxVersion(before)
                      .setStartKey(Wire.wrap(part.start()))
                      .setEndKey(Wire.wrap(part.end()))
                      .setLimit(limit));
      Kvrpcpb.ScanLockResponse response = sender.start(route, request, backoff).await();
      if (response != null && !response.hasError()) {
        return new Listing(route.range(), response.getLocksList());
      } else if (response != null) {
        // A lock that an async commit holds in memory for a moment hides the whole answer.
        long owner = KeyErrors.lock(response.getError()).getLockVersion();
        backoff.pause(Backoff.Cause.LOCK, "transaction " + owner + " is prewriting");
      }
    }
  }

  static byte[] key(Kvrpcpb.LockInfo lock) {
    return lock.getKey().toByteArray();
  }
}
