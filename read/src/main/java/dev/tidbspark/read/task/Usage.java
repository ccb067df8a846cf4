package dev.tidbspark.read.task;

import dev.tidbspark.kv.CoprocessorStream;

/** What some reading has cost. */
public record Usage(
    long regions, long requests, long bytes, long retries, long storeMillis, long keys) {
  public static final Usage NONE = new Usage(0, 0, 0, 0, 0, 0);

  static Usage of(CoprocessorStream.Stats stats) {
    return new Usage(
        stats.regions(), stats.requests(), stats.bytes(), stats.retries(), stats.storeMillis(), 0);
  }

  static Usage ofKeys(long keys) {
    return new Usage(0, 0, 0, 0, 0, keys);
  }

  Usage plus(Usage other) {
    return new Usage(
        regions + other.regions,
        requests + other.requests,
        bytes + other.bytes,
        retries + other.retries,
        storeMillis + other.storeMillis,
        keys + other.keys);
  }
}
