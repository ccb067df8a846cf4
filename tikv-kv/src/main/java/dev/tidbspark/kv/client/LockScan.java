package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.RawKeys;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/** Lists the locks of the transactions that had started by a timestamp. It changes none. */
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
    scanWhile(
        range,
        page -> {
          consumer.accept(page);
          return true;
        });
  }

  /** The key of the first such lock in the range. */
  Optional<ByteString> first(KeyRange range, Predicate<Kvrpcpb.LockInfo> wanted) {
    List<ByteString> found = new ArrayList<>();
    scanWhile(
        range,
        page -> {
          page.stream().filter(wanted).limit(1).forEach(lock -> found.add(lock.getKey()));
          return found.isEmpty();
        });
    return found.stream().findFirst();
  }

  private void scanWhile(KeyRange range, Predicate<List<Kvrpcpb.LockInfo>> wantsMore) {
    RangeCursor cursor = new RangeCursor(List.of(range));
    int limit = PAGE;
    while (!cursor.isDone()) {
      KeyRange unread = new KeyRange(cursor.position(), range.end());
      Listing listing = ask(unread, limit);
      List<Kvrpcpb.LockInfo> all = listing.locks();
      List<Kvrpcpb.LockInfo> fresh =
          all.stream().filter(lock -> unread.contains(key(lock))).toList();
      if (!fresh.isEmpty() && !wantsMore.test(fresh)) {
        return;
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
    Backoff backoff = sender.newCleanUpBackoff();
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
