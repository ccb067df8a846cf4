package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.ReplicaRead;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Kvrpcpb.IsolationLevel;
import org.tikv.kvproto.Kvrpcpb.Op;
import org.tikv.shade.com.google.protobuf.ByteString;

/**
 * Finds where a range may have been written between two timestamps, without fetching its rows.
 *
 * <p>At the isolation level RCCheckTS a scan fails if it passes a version that is newer than its
 * timestamp, a deletion included. A commit may not be a version yet, so the locks are listed first.
 * That also tells TiKV of the later timestamp, above which it then places one-phase and async
 * commits. So whatever commits up to that timestamp is met, as a lock or as a version.
 *
 * <p>Only leaders are asked. TiKV does not support this level on other replicas, and one that had
 * caught up only with the scan's timestamp, the earlier one, would hide a write.
 *
 * <p>TiKV's checksum would not do. It is linear, and stays the same when two rows exchange values.
 */
final class WriteScan {
  /** How closely a write is located, in keys. The store sends one key for each such step. */
  private static final int STEP = 1024;

  /** One more than the steps in a request, which TiKV runs without yielding its thread. */
  private static final int SAMPLES = 129;

  private static final long BEFORE_EVERY_COMMIT = 1;

  private final Sender sender;
  private final ReadOptions options;
  private final long since;
  private final LockScan locks;
  private final List<KeyRange> written = new ArrayList<>();

  /** The first in what is still to be walked. */
  private Optional<byte[]> lock = Optional.empty();

  /**
   * A store's answer for the start of a range.
   *
   * @param samples the first key, and that of each further step
   */
  private record Walk(KeyRange covered, List<byte[]> samples, boolean metNewer) {}

  WriteScan(Sender sender, ReadOptions options, long since, long until) {
    this.sender = sender;
    this.options = options.withReplicaRead(ReplicaRead.LEADER);
    this.since = since;
    locks = new LockScan(sender, until);
  }

  List<KeyRange> within(KeyRange range) {
    lock = firstLock(range);
    // Silence proves nothing from a store that does not make the check. If it is silent here too,
    // it either does not, or the range has never been written and costs nothing to compare.
    if (!walk(range, BEFORE_EVERY_COMMIT, IsolationLevel.RCCheckTS).metNewer) {
      return List.of(range);
    }
    for (KeyRange rest = range; !rest.isEmpty(); ) {
      Walk window = walk(rest, since, IsolationLevel.RCCheckTS);
      if (window.metNewer || isLocked(window.covered)) {
        window = walk(rest, since, IsolationLevel.RC);
        narrow(steps(window), range);
      }
      rest = new KeyRange(window.covered.end(), range.end());
    }
    return written;
  }

  /** Finds the written ones among adjacent steps, by halves. */
  private void narrow(List<KeyRange> steps, KeyRange range) {
    if (steps.size() == 1) {
      KeyRange step = steps.get(0);
      add(step);
      if (isLocked(step)) {
        lock = firstLock(new KeyRange(step.end(), range.end()));
      }
      return;
    }
    List<KeyRange> left = steps.subList(0, steps.size() / 2);
    List<KeyRange> right = steps.subList(left.size(), steps.size());
    boolean inLeft = isWritten(left);
    if (inLeft) {
      narrow(left, range);
    }
    if (!inLeft || isWritten(right)) {
      narrow(right, range);
    }
  }

  private boolean isWritten(List<KeyRange> steps) {
    KeyRange span = new KeyRange(steps.get(0).start(), steps.get(steps.size() - 1).end());
    return isLocked(span) || hasNewer(span);
  }

  private boolean isLocked(KeyRange range) {
    return lock.filter(range::contains).isPresent();
  }

  private Optional<byte[]> firstLock(KeyRange range) {
    return locks
        .first(range, lock -> lock.getLockType() == Op.Put || lock.getLockType() == Op.Del)
        .map(ByteString::toByteArray);
  }

  /** Part of a window is one request, unless its region has just been split. */
  private boolean hasNewer(KeyRange span) {
    for (KeyRange rest = span; !rest.isEmpty(); ) {
      Walk walk = walk(rest, since, IsolationLevel.RCCheckTS);
      if (walk.metNewer) {
        return true;
      }
      rest = new KeyRange(walk.covered.end(), span.end());
    }
    return false;
  }

  private static List<KeyRange> steps(Walk window) {
    List<KeyRange> steps = new ArrayList<>();
    byte[] start = window.covered.start();
    for (byte[] sample :
        window.samples.stream().skip(1).filter(window.covered::contains).toList()) {
      steps.add(new KeyRange(start, sample));
      start = sample;
    }
    steps.add(new KeyRange(start, window.covered.end()));
    return steps;
  }

  private void add(KeyRange step) {
    int last = written.size() - 1;
    if (last >= 0 && Arrays.equals(written.get(last).end(), step.start())) {
      written.set(last, new KeyRange(written.get(last).start(), step.end()));
    } else {
      written.add(step);
    }
  }

  /** No lock is named as resolved, so the store passes over none that it would otherwise report. */
  private Walk walk(KeyRange range, long timestamp, IsolationLevel isolation) {
    Backoff backoff = sender.newBackoff();
    while (true) {
      Route route = sender.locate(range.start(), backoff);
      KeyRange part = range.intersect(route.range());
      Request<Kvrpcpb.ScanResponse> request =
          ScanPages.request(
                  part,
                  timestamp,
                  new ScanPages.Shape(SAMPLES, STEP, true),
                  context -> context.setIsolationLevel(isolation))
              .with(options);
      Kvrpcpb.ScanResponse response = sender.start(route, request, backoff).await();
      if (response != null) {
        return read(response, part);
      }
    }
  }

  private static Walk read(Kvrpcpb.ScanResponse response, KeyRange asked) {
    List<Kvrpcpb.KeyError> errors = ScanPages.errors(response);
    if (!errors.isEmpty()) {
      // Throws for anything but a conflict or a lock.
      errors.stream().filter(error -> !error.hasConflict()).forEach(KeyErrors::lock);
      return new Walk(asked, List.of(), true);
    }
    List<byte[]> samples =
        response.getPairsList().stream().map(pair -> pair.getKey().toByteArray()).toList();
    byte[] end = samples.size() < SAMPLES ? asked.end() : samples.get(samples.size() - 1);
    return new Walk(new KeyRange(asked.start(), end), samples, false);
  }
}
