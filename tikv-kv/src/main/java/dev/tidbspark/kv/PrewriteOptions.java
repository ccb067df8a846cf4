package dev.tidbspark.kv;

import java.io.Serializable;

/**
 * How mutations are sent.
 *
 * @param lockTtlMillis stored in the locks exactly as given; it counts from the start timestamp
 * @param batchBytes a request is closed once its keys and values reach this size
 */
public record PrewriteOptions(long lockTtlMillis, int batchBytes, int requestsInFlight)
    implements Serializable {
  public PrewriteOptions {
    // A reader that meets a TTL of 0 rolls the whole transaction back at once.
    if (lockTtlMillis <= 0 || batchBytes <= 0 || requestsInFlight <= 0) {
      throw new IllegalArgumentException(
          "The lock TTL, batch size and requests in flight must be positive");
    }
  }
}
