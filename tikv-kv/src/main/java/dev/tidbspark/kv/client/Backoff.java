package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.NoAnswerException;
import dev.tidbspark.kv.RetriesSpentException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.kvproto.Kvrpcpb;

/** The retries of one request: each cause has its own pace, and all share one budget. */
final class Backoff {
  private static final Logger LOG = LoggerFactory.getLogger(Backoff.class);

  /** The first and the longest pause, in milliseconds. */
  enum Cause {
    REGION(2, 500),
    NO_ANSWER(20, 1000),
    BUSY(200, 10_000),
    DISK_FULL(500, 5000),
    RECOVERY(100, 10_000),
    LOCK(5, 500),
    CONFLICT(4, 250);

    private final int first;
    private final int longest;

    Cause(int first, int longest) {
      this.first = first;
      this.longest = longest;
    }
  }

  private final Duration budget;
  private final Duration unreachableTimeout;
  private final BooleanSupplier abandoned;
  private final int[] pauses = new int[Cause.values().length];
  private final Map<String, String> silentServers = new LinkedHashMap<>();
  private int retries;
  private int replicasPassedOver;
  private long firstFailure;
  private long silentSince;
  private Kvrpcpb.@Nullable LockInfo lastLock;

  Backoff(KvConfig config) {
    this(config.retryBudget(), config.unreachableTimeout(), () -> false);
  }

  Backoff(Duration budget) {
    this(budget, budget, () -> false);
  }

  Backoff(Duration budget, Duration unreachableTimeout, BooleanSupplier abandoned) {
    this.budget = budget;
    this.unreachableTimeout = unreachableTimeout;
    this.abandoned = abandoned;
  }

  /** For the parts of a request that has been divided. They go on from what it has spent. */
  Backoff copy() {
    Backoff copy = new Backoff(budget, unreachableTimeout, abandoned);
    System.arraycopy(pauses, 0, copy.pauses, 0, pauses.length);
    copy.silentServers.putAll(silentServers);
    copy.retries = retries;
    copy.replicasPassedOver = replicasPassedOver;
    copy.firstFailure = firstFailure;
    copy.silentSince = silentSince;
    copy.lastLock = lastLock;
    return copy;
  }

  int retries() {
    return retries;
  }

  /** Where several replicas may answer, the next attempt goes to the next of them. */
  void passOverReplica() {
    replicasPassedOver++;
  }

  /** For when the replicas have been put in a new order. */
  void startFromBestReplica() {
    replicasPassedOver = 0;
  }

  int replicasPassedOver() {
    return replicasPassedOver;
  }

  /** Counts a retry, and returns the milliseconds that are left. */
  long checkBudget(Cause cause, String reason) {
    long now = System.nanoTime();
    if (retries++ == 0) {
      firstFailure = now;
    }
    long left = budget.toMillis() - TimeUnit.NANOSECONDS.toMillis(now - firstFailure);
    if (left <= 0) {
      throw new RetriesSpentException(
          "Gave up after retrying for " + seconds(budget) + ": " + reason,
          cause == Cause.LOCK || cause == Cause.CONFLICT);
    }
    return left;
  }

  /** Waits before the next attempt, or throws if there is not to be one. */
  void pause(Cause cause, String reason) {
    long left = checkBudget(cause, reason);
    long ceiling =
        Math.min(cause.longest, (long) cause.first << Math.min(pauses[index(cause)]++, 20));
    long millis = Math.min(left, ThreadLocalRandom.current().nextLong(ceiling / 2, ceiling + 1));
    LOG.debug("Retrying in {} ms: {}", millis, reason);
    checkWanted();
    Background.sleep(millis);
    checkWanted();
  }

  @SuppressWarnings("EnumOrdinal") // only an index into this object's own array
  private static int index(Cause cause) {
    return cause.ordinal();
  }

  void checkWanted() {
    if (abandoned.getAsBoolean()) {
      throw new KvException("The request was abandoned");
    }
  }

  /** Pauses after a call that got no answer. Silence from every side has a shorter budget. */
  void pauseUnanswered(String address, CallFailure failure) {
    long now = System.nanoTime();
    if (silentServers.isEmpty()) {
      silentSince = now;
    }
    silentServers.put(address, failure.reason());
    if (now - silentSince >= unreachableTimeout.toNanos()) {
      throw new NoAnswerException(
          failure.isSlow()
              ? "TiKV is too slow at " + failure.reason()
              : "Cannot reach TiKV; tried "
                  + String.join("; ", silentServers.values())
                  + ". Every store's advertised address must be reachable, directly or through"
                  + " host_mapping");
    }
    pause(Cause.NO_ANSWER, failure.reason());
  }

  void answered() {
    silentServers.clear();
  }

  /** Settling a lock is progress and costs nothing, unless the same one keeps coming back. */
  void settled(Kvrpcpb.LockInfo lock) {
    if (lock.equals(lastLock)) {
      pause(Cause.LOCK, "the lock of transaction " + lock.getLockVersion() + " does not go away");
    } else {
      // Clearing a region's locks can take longer than the whole budget.
      firstFailure = System.nanoTime();
    }
    lastLock = lock;
  }

  private static String seconds(Duration duration) {
    return duration.toMillis() % 1000 == 0
        ? duration.toSeconds() + " s"
        : duration.toMillis() + " ms";
  }
}
