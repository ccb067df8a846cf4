package dev.tidbspark.api;

import dev.tidbspark.kv.GcHold;
import java.io.Serializable;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The address by which a cluster is reached, PD's or the SQL port's, and the cluster's clock. Its
 * {@code toString} is that address.
 */
public interface Endpoint extends Serializable {
  /** A new timestamp. */
  long now();

  /** Whether strings compare by their collation, and keys hold them as its sort keys. */
  boolean newCollations();

  /** Fails if garbage collection has reached the timestamp. */
  void checkNotCollected(long ts);

  /** Keeps garbage collection from the timestamp, for at most the limit if there is one. */
  GcHold holdGc(long ts, @Nullable Duration limit);
}
