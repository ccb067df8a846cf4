package dev.tidbspark.write.sort;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Entries packed into pages, so that millions of them cost the garbage collector nothing, and
 * sorted by key. Entries with equal keys keep the order in which they were added.
 */
final class EntryBuffer {
  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  /** Below half of G1's smallest region, above which an array is given whole regions. */
  private static final int PAGE_BYTES = 256 << 10;

  private static final int FIRST_PAGE_BYTES = 4 << 10;
  private static final int HEADER_BYTES = 2 * Integer.BYTES + 1;
  private static final int KEY_BYTES_PER_WORD = 7;
  private static final int INSERTION_SORT_LIMIT = 12;

  /** About as many cache misses as a processor can have outstanding. */
  private static final int READ_AHEAD = 32;

  private final List<byte[]> pages = new ArrayList<>();
  private byte[] page = new byte[0];
  private int pageUsed;
  private long pageBytes;

  /** Page number in the high half, offset in the low half; so they grow in order of addition. */
  private long[] addresses = new long[64];

  private int count;

  /** Generated ids, and input that is sorted already, leave nothing to do. */
  private boolean addedInOrder = true;

  void add(byte tag, byte[] key, byte[] value) {
    addedInOrder = addedInOrder && (count == 0 || followsLastAdded(key));
    int size = HEADER_BYTES + key.length + value.length;
    if (size > page.length - pageUsed) {
      page = new byte[Math.max(size, pages.isEmpty() ? FIRST_PAGE_BYTES : PAGE_BYTES)];
      pages.add(page);
      pageBytes += page.length;
      pageUsed = 0;
    }
    if (count == addresses.length) {
      addresses = Arrays.copyOf(addresses, count * 2);
    }
    addresses[count++] = ((long) (pages.size() - 1) << 32) | pageUsed;
    INT.set(page, pageUsed, key.length);
    INT.set(page, pageUsed + Integer.BYTES, value.length);
    page[pageUsed + 2 * Integer.BYTES] = tag;
    System.arraycopy(key, 0, page, pageUsed + HEADER_BYTES, key.length);
    System.arraycopy(value, 0, page, pageUsed + HEADER_BYTES + key.length, value.length);
    pageUsed += size;
  }

  private boolean followsLastAdded(byte[] key) {
    int start = (int) addresses[count - 1];
    int from = start + HEADER_BYTES;
    int to = from + (int) INT.get(page, start);
    return Arrays.compareUnsigned(page, from, to, key, 0, key.length) <= 0;
  }

  boolean isEmpty() {
    return count == 0;
  }

  /** The heap held now, and what sorting or growing the address array will need besides. */
  long memoryBytes() {
    return pageBytes + 3L * Long.BYTES * addresses.length;
  }

  void sort() {
    if (addedInOrder) {
      return;
    }
    long[] words = new long[count];
    loadWords(words, 0, count, 0);
    sort(words, 0, count, 0);
  }

  /** The entries in the order of the last {@link #sort}. */
  Iterator<Entry> iterator() {
    return new Iterator<>() {
      private final int[] keyLengths = new int[READ_AHEAD];
      private int position;

      @Override
      public boolean hasNext() {
        return position < count;
      }

      @Override
      public Entry next() {
        if (!hasNext()) {
          throw new NoSuchElementException();
        }
        if (position % READ_AHEAD == 0) {
          // Sorted entries lie scattered. In a loop this short their cache misses overlap.
          for (int i = 0; i < READ_AHEAD && position + i < count; i++) {
            long address = addresses[position + i];
            keyLengths[i] = (int) INT.get(pages.get((int) (address >>> 32)), (int) address);
          }
        }
        Entry entry = entry(position, keyLengths[position % READ_AHEAD]);
        position++;
        return entry;
      }
    };
  }

  private Entry entry(int position, int keyLength) {
    byte[] source = pages.get((int) (addresses[position] >>> 32));
    int start = (int) addresses[position];
    int keyStart = start + HEADER_BYTES;
    int valueStart = keyStart + keyLength;
    int end = valueStart + (int) INT.get(source, start + Integer.BYTES);
    return new Entry(
        source[keyStart - 1],
        Arrays.copyOfRange(source, keyStart, valueStart),
        Arrays.copyOfRange(source, valueStart, end));
  }

  /**
   * Multi-key quicksort. TiDB's keys share long prefixes, which this passes once where a comparison
   * sort would pass them in every comparison; and it compares numbers in one array, not bytes
   * scattered over the pages.
   */
  private void sort(long[] words, int from, int to, int depth) {
    while (to - from > INSERTION_SORT_LIMIT) {
      long pivot = words[ThreadLocalRandom.current().nextInt(from, to)];
      int below = from;
      int above = to;
      for (int i = from; i < above; ) {
        if (words[i] < pivot) {
          swap(words, i++, below++);
        } else if (words[i] > pivot) {
          swap(words, i, --above);
        } else {
          i++;
        }
      }
      sort(words, from, below, depth);
      sortTies(words, below, above, depth);
      from = above;
    }
    for (int i = from + 1; i < to; i++) {
      for (int j = i; j > from && words[j] < words[j - 1]; j--) {
        swap(words, j, j - 1);
      }
    }
    while (from < to) {
      int end = from + 1;
      while (end < to && words[end] == words[from]) {
        end++;
      }
      sortTies(words, from, end, depth);
      from = end;
    }
  }

  private void sortTies(long[] words, int from, int to, int depth) {
    if (to - from < 2) {
      return;
    }
    boolean keysEndHere = (words[from] & 0xFF) <= KEY_BYTES_PER_WORD;
    if (keysEndHere) {
      Arrays.sort(addresses, from, to);
    } else {
      loadWords(words, from, to, depth + KEY_BYTES_PER_WORD);
      sort(words, from, to, depth + KEY_BYTES_PER_WORD);
    }
  }

  /**
   * A word is the next seven bytes of a key, zero-filled, and then how many bytes were left, up to
   * eight. Its top bit is flipped, so that words compare as signed numbers as their keys do.
   */
  private void loadWords(long[] words, int from, int to, int depth) {
    for (int i = from; i < to; i++) {
      byte[] source = pages.get((int) (addresses[i] >>> 32));
      int start = (int) addresses[i];
      int left = (int) INT.get(source, start) - depth;
      int at = start + HEADER_BYTES + depth;
      long word;
      if (left > KEY_BYTES_PER_WORD) {
        word = ((long) LONG.get(source, at) & ~0xFFL) | Long.BYTES;
      } else {
        word = left;
        for (int b = 0; b < left; b++) {
          word |= (source[at + b] & 0xFFL) << (56 - 8 * b);
        }
      }
      words[i] = word ^ Long.MIN_VALUE;
    }
  }

  private void swap(long[] words, int i, int j) {
    long word = words[i];
    words[i] = words[j];
    words[j] = word;
    long address = addresses[i];
    addresses[i] = addresses[j];
    addresses[j] = address;
  }
}
