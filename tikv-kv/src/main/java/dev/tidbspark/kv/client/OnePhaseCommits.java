package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyConflictException;
import dev.tidbspark.kv.KeyExistsException;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.Load;
import dev.tidbspark.kv.Mutation;
import dev.tidbspark.kv.Op;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.RolledBackException;
import dev.tidbspark.kv.Timestamps;
import dev.tidbspark.kv.TxnStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Kvrpcpb;

/**
 * Commits a batch as one transaction for each region, whose primary is its first key.
 *
 * <p>A start timestamp is never used for two different requests. On meeting one key that the
 * timestamp has committed, TiKV reports success for the whole request and writes nothing.
 */
final class OnePhaseCommits {
  /** A request that arrives later is only prewritten, and {@link Load} is asked again. */
  private static final long WINDOW_MILLIS = 60_000;

  private final ClientParts parts;
  private final Sender sender;
  private final Duration ttl;
  private final Load load;

  OnePhaseCommits(ClientParts parts, Duration ttl, Load load) {
    this.parts = parts;
    this.sender = parts.sender();
    this.ttl = ttl;
    this.load = load;
  }

  void commit(MutationBatch whole, Supplier<Backoff> backoffs) {
    MutationBatch batch = whole;
    Backoff backoff = backoffs.get();
    int most = batch.size();
    for (int from = 0; from < batch.size(); ) {
      KeyRange region = sender.locate(batch.key(from), backoff).range();
      int to = batch.endOfRegion(region, from, Math.min(batch.size(), from + most));
      try {
        if (tryCommit(batch, from, to, backoff)) {
          from = to;
          backoff = backoffs.get();
        }
      } catch (RegionErrors.TooLargeException e) {
        if (to - from == 1) {
          throw Prewriter.tooLarge(batch.key(from), e);
        }
        most = (to - from) / 2;
      } catch (KeyExistsException | KeyConflictException | RolledBackException e) {
        List<Mutation> rest = notStored(batch.mutations(from, batch.size()));
        if (rest.size() == batch.size() - from) {
          backoff.pause(Backoff.Cause.CONFLICT, String.valueOf(e.getMessage()));
        }
        batch = new MutationBatch(rest);
        from = 0;
      }
    }
  }

  /** False if this transaction has not committed, and never will. */
  private boolean tryCommit(MutationBatch batch, int from, int to, Backoff backoff) {
    StoreTransaction transaction = new StoreTransaction(parts, load.timestamp(), batch.key(from));
    boolean mayHaveCommitted = false;
    while (true) {
      Route route = sender.locate(batch.key(from), backoff);
      if (batch.endOfRegion(route.range(), from, to) < to) {
        break;
      }
      Kvrpcpb.PrewriteResponse response =
          parts
              .prewriter()
              .sendInWindow(
                  route, Prewriter.request(batch, from, to, head(transaction, to - from)), backoff);
      if (response == null) {
        mayHaveCommitted = true;
      } else if (mayHaveCommitted && response.getErrorsCount() > 0) {
        // Unistore takes a transaction's own commit for a conflict.
        break;
      } else if (parts.prewriter().isDone(response, transaction.startTs(), backoff)) {
        return response.getOnePcCommitTs() != 0
            || commitLocks(transaction, batch.mutations(from + 1, to), backoff);
      }
    }
    // Any locks that this leaves are on the very keys that the next try meets and clears.
    return mayHaveCommitted && transaction.rollbackPrimary().state() == TxnStatus.State.COMMITTED;
  }

  private Kvrpcpb.PrewriteRequest head(StoreTransaction transaction, int keys) {
    return transaction
        .headWithPrimary(ttl)
        .setTxnSize(keys)
        .setTryOnePc(true)
        .setMaxCommitTs(
            Timestamps.ofMillis(Timestamps.physicalMillis(transaction.startTs()) + WINDOW_MILLIS))
        .build();
  }

  /** A store that declines a one-phase commit leaves the locks of an ordinary prewrite. */
  private boolean commitLocks(
      StoreTransaction transaction, List<Mutation> secondaries, Backoff backoff) {
    TxnStatus status = transaction.commitPastReaders(load::timestamp, backoff, "a batch");
    if (status.state() != TxnStatus.State.COMMITTED) {
      backoff.pause(Backoff.Cause.CONFLICT, "others keep rolling a batch back");
      return false;
    }
    parts
        .commands()
        .resolveKeys(
            keys(secondaries),
            transaction.startTs(),
            status.commitTs(),
            sender.newCleanUpBackoff());
    return true;
  }

  private List<Mutation> notStored(List<Mutation> mutations) {
    List<byte @Nullable []> values =
        parts
            .snapshot(new ReadView(load.timestamp()), ReadOptions.DEFAULT)
            .batchGet(keys(mutations));
    List<Mutation> rest = new ArrayList<>();
    for (int i = 0; i < mutations.size(); i++) {
      Mutation mutation = mutations.get(i);
      boolean same = Arrays.equals(values.get(i), mutation.value());
      if (mutation.op() == Op.INSERT && values.get(i) != null) {
        if (!same) {
          throw new KeyExistsException(mutation.key());
        }
        load.foundStored(mutation.key());
      }
      if (!same) {
        rest.add(mutation);
      }
    }
    return rest;
  }

  private static List<byte[]> keys(List<Mutation> mutations) {
    return mutations.stream().map(Mutation::key).toList();
  }
}
