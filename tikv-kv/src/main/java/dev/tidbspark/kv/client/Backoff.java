package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.NoAnswerException;
import dev.tidbspark.kv.RetriesSpentException;
import dev.tidbspark.kv.Workload;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.tikv.kvproto.Kvrpcpb;

/**
 * The retries of one request. Each cause has its own pace, and all share one budget, except that a
 * busy store has a longer one: it refuses writes for minutes while compaction catches up.
 */
final class Backoff {
  private static final Logger LOG = LoggerFactory.getLogger(Backoff.class);

  /** The first and the longest pause, in milliseconds. */
  enum Cause {
    REGION(2, 500),
    NO_ANSWER(20, 1000),
    BUSY(200, 10_000),
    WINDOW(2, 50),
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

  private static final long LONGEST_SLEEP_MILLIS = 1000;
  private static final Workload NO_WORKLOAD = () -> "";

  private final Duration budget;
  private final Duration busyBudget;
  private final Duration unreachableTimeout;
  private final Workload workload;
  private final BooleanSupplier abandoned;
  private final int[] pauses = new int[Cause.values().length];
  private final Map<String, String> silentServers = new LinkedHashMap<>();
  private int retries;
  private int replicasPassedOver;
  private long spentNanos;
  private long busyNanos;
  private long countedUntil;
  private long silentSince;
  private Kvrpcpb.@Nullable LockInfo lastLock;

  Backoff(KvConfig config) {
    this(config, null, () -> false);
  }

  Backoff(KvConfig config, @Nullable Workload workload, BooleanSupplier abandoned) {
    this(
        config.retryBudget(),
        config.busyBudget(),
        config.unreachableTimeout(),
        Objects.requireNonNullElse(workload, NO_WORKLOAD),
        abandoned);
  }

  Backoff(Duration budget) {
    this(budget, budget, budget, NO_WORKLOAD, () -> false);
  }

  /** With the whole budget for silence too. */
  static Backoff patient(KvConfig config) {
    return new Backoff(
        config.retryBudget(), config.busyBudget(), config.retryBudget(), NO_WORKLOAD, () -> false);
  }

  private Backoff(
      Duration budget,
      Duration busyBudget,
      Duration unreachableTimeout,
      Workload workload,
      BooleanSupplier abandoned) {
    this.budget = budget;
    this.busyBudget = busyBudget;
    this.unreachableTimeout = unreachableTimeout;
    this.workload = workload;
    this.abandoned = abandoned;
  }

  /** For the parts of a request that has been divided. They go on from what it has spent. */
  Backoff copy() {
    Backoff copy = new Backoff(budget, busyBudget, unreachableTimeout, workload, abandoned);
    System.arraycopy(pauses, 0, copy.pauses, 0, pauses.length);
    copy.silentServers.putAll(silentServers);
    copy.retries = retries;
    copy.replicasPassedOver = replicasPassedOver;
    copy.spentNanos = spentNanos;
    copy.busyNanos = busyNanos;
    copy.countedUntil = countedUntil;
    copy.silentSince = silentSince;
    copy.lastLock = lastLock;
    return copy;
  }

  int pauses(Cause cause) {
    return pauses[index(cause)];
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
    long spent = spend(cause, retries++ == 0 ? 0 : now - countedUntil);
    countedUntil = now;
    Duration allowed = isForBusyStore(cause) ? busyBudget : budget;
    long left = allowed.toMillis() - TimeUnit.NANOSECONDS.toMillis(spent);
    if (left <= 0) {
      throw new RetriesSpentException(
          "Gave up after retrying for " + seconds(allowed) + ": " + reason,
          cause == Cause.LOCK || cause == Cause.CONFLICT);
    }
    return left;
  }

  /** Returns what the cause's budget has spent in all. */
  private long spend(Cause cause, long nanos) {
    if (isForBusyStore(cause)) {
      busyNanos += nanos;
      return busyNanos;
    }
    spentNanos += nanos;
    return spentNanos;
  }

  private static boolean isForBusyStore(Cause cause) {
    return cause == Cause.BUSY || cause == Cause.WINDOW;
  }

  /** Waits before the next attempt, or throws if there is not to be one. */
  void pause(Cause cause, String reason) {
    long left = checkBudget(cause, reason);
    long ceiling =
        Math.min(cause.longest, (long) cause.first << Math.min(pauses[index(cause)]++, 20));
    long millis = Math.min(left, ThreadLocalRandom.current().nextLong(ceiling / 2, ceiling + 1));
    LOG.debug("Retrying in {} ms: {}", millis, reason);
    checkWanted();
    for (long rest = millis; rest > 0; rest -= LONGEST_SLEEP_MILLIS) {
      try {
        workload.backOff(Math.min(rest, LONGEST_SLEEP_MILLIS));
      } catch (InterruptedException e) {
        throw Background.interrupted(e);
      }
      checkWanted();
    }
    long now = System.nanoTime();
    spend(cause, Math.max(TimeUnit.MILLISECONDS.toNanos(millis), now - countedUntil));
    countedUntil = now;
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

  /** For a wait of our own choosing, which says nothing of the cluster. */
  void excuse(Runnable wait) {
    long start = System.nanoTime();
    wait.run();
    countedUntil += System.nanoTime() - start;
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
      spentNanos = 0;
      countedUntil = System.nanoTime();
    }
    lastLock = lock;
  }

  private static String seconds(Duration duration) {
    return duration.toMillis() % 1000 == 0
        ? duration.toSeconds() + " s"
        : duration.toMillis() + " ms";
  }
}
