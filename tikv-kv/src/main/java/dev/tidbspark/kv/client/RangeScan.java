package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KeyValue;
import dev.tidbspark.kv.RawKeys;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import org.tikv.kvproto.Kvrpcpb;

/** The pairs of a range, fetched a batch at a time. */
final class RangeScan implements Iterator<KeyValue> {
  static final int ADAPTIVE = 0;

  /** TiKV sets aside room for all the pairs asked for, and a failed allocation ends its process. */
  private static final int MOST_PAIRS = 32_768;

  private final ScanPages pages;
  private final boolean keysOnly;
  private final PageSize size;
  private final RangeCursor cursor;
  private Iterator<Kvrpcpb.KvPair> batch = Collections.emptyIterator();

  RangeScan(ScanPages pages, KeyRange range, boolean keysOnly, int batchSize) {
    this.pages = pages;
    this.keysOnly = keysOnly;
    int fixed = Math.min(batchSize, MOST_PAIRS);
    this.size = batchSize == ADAPTIVE ? new PageSize(64, MOST_PAIRS) : new PageSize(fixed, fixed);
    this.cursor = new RangeCursor(List.of(range));
  }

  @Override
  public boolean hasNext() {
    while (!batch.hasNext() && !cursor.isDone()) {
      batch = fetch().iterator();
    }
    return batch.hasNext();
  }

  @Override
  public KeyValue next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    Kvrpcpb.KvPair pair = batch.next();
    return new KeyValue(pair.getKey().toByteArray(), pair.getValue().toByteArray());
  }

  /** The cursor moves only past what a store has answered for in full. */
  private List<Kvrpcpb.KvPair> fetch() {
    int limit = size.rows();
    ScanPages.Page page = pages.at(cursor, new ScanPages.Shape(limit, 0, keysOnly));
    List<Kvrpcpb.KvPair> pairs = page.response().getPairsList();
    if (pairs.size() < limit) {
      cursor.skipTo(page.asked().end());
    } else {
      cursor.skipTo(RawKeys.next(pairs.get(pairs.size() - 1).getKey().toByteArray()));
      size.afterFullPage(page.response().getSerializedSize());
    }
    return pairs;
  }
}
