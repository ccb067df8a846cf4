package dev.tidbspark.kv;

import java.io.Serializable;

/**
 * How a coprocessor call is cut into pages. Only an ascending scan may be paged.
 *
 * @param firstRows the rows asked for in the first page; zero for one page per region
 * @param maxRows pages grow up to this many rows, or fewer if the rows are wide
 * @param prefetch whether to ask for each page, the first included, before the caller wants it
 */
public record Paging(int firstRows, int maxRows, boolean prefetch) implements Serializable {
  public static final Paging DEFAULT = new Paging(32, 50_000, true);
  public static final Paging NONE = new Paging(0, 0, true);

  public Paging {
    if (firstRows < 0 || maxRows < firstRows) {
      throw new IllegalArgumentException(
          "Pages cannot grow from " + firstRows + " to " + maxRows + " rows");
    }
  }

  /** For a caller that is likely to stop early. */
  public Paging withoutPrefetch() {
    return new Paging(firstRows, maxRows, false);
  }
}
