package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvException;
import java.util.List;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Metapb;

/** What each of a store's routing errors means for the caches and for the pace of retries. */
final class RegionErrors {
  /** The request would not fit in one Raft entry, so only a smaller one can succeed. */
  static final class TooLargeException extends KvException {
    private static final long serialVersionUID = 1L;

    TooLargeException(long bytes) {
      super("A write of " + bytes + " bytes is above TiKV's raft-entry-max-size");
    }
  }

  private final RegionCache regions;
  private final Stores stores;

  RegionErrors(RegionCache regions, Stores stores) {
    this.regions = regions;
    this.stores = stores;
  }

  static boolean isPastDeadline(Errorpb.Error error) {
    // Older stores say it in the message alone.
    return error.getServerIsBusy().getReason().contains("deadline is exceeded")
        || error.getMessage().equalsIgnoreCase("deadline is exceeded");
  }

  /** Returns when the request may be sent again. */
  void handle(Errorpb.Error error, Route route, Replicas.Target target, Backoff backoff) {
    String reason =
        "region " + route.id() + " at " + target.store().address() + " answered " + describe(error);
    if (error.hasRaftEntryTooLarge()) {
      throw new TooLargeException(error.getRaftEntryTooLarge().getEntrySize());
    }
    if (NewerFields.isFlashback(error)) {
      throw new KvException("The cluster is being flashed back: " + reason);
    }
    Backoff.Cause cause = Backoff.Cause.REGION;
    if (error.hasNotLeader()) {
      Metapb.Peer named = error.getNotLeader().getLeader();
      boolean known =
          route.meta().getPeersList().stream().anyMatch(peer -> peer.getId() == named.getId());
      regions.replace(route, known ? route.withLeader(named) : null);
    } else if (error.hasEpochNotMatch()) {
      regions.forget(route);
      learn(error.getEpochNotMatch().getCurrentRegionsList(), route);
    } else if (error.hasServerIsBusy() || isPastDeadline(error)) {
      cause = Backoff.Cause.BUSY;
      backoff.passOverReplica();
    } else if (error.hasDiskFull()) {
      cause = Backoff.Cause.DISK_FULL;
    } else if (!passesByItself(error)) {
      if (error.hasStoreNotMatch()) {
        stores.refresh();
      } else if (error.hasRecoveryInProgress() || NewerFields.isWitness(error)) {
        cause = Backoff.Cause.RECOVERY;
      }
      regions.forget(route);
      backoff.passOverReplica();
    }
    backoff.pause(cause, reason);
  }

  /** The store hears of a split before PD does. A store that is behind us has nothing to teach. */
  private void learn(List<Metapb.Region> current, Route stale) {
    Metapb.RegionEpoch ours = stale.meta().getRegionEpoch();
    for (Metapb.Region region : current) {
      Metapb.RegionEpoch theirs = region.getRegionEpoch();
      if (theirs.getVersion() > ours.getVersion()
          || (theirs.getVersion() == ours.getVersion()
              && theirs.getConfVer() > ours.getConfVer())) {
        regions.put(Route.ledFrom(region, stale.leader().getStoreId()));
      }
    }
  }

  private static boolean passesByItself(Errorpb.Error error) {
    return error.hasStaleCommand()
        || error.hasMaxTimestampNotSynced()
        || error.hasReadIndexNotReady()
        || error.hasProposalInMergingMode();
  }

  private static String describe(Errorpb.Error error) {
    String kind =
        error.getAllFields().keySet().stream()
            .map(field -> field.getName())
            .filter(name -> !name.equals("message"))
            .findAny()
            .orElse("an error");
    return error.getMessage().isEmpty() ? kind : kind + " (" + error.getMessage() + ")";
  }
}
