package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;
import org.tikv.kvproto.Pdpb;

/**
 * A region and the peer believed to lead it.
 *
 * @param lagging the ids of the peers that PD called down or behind
 * @param seenAt by {@link System#nanoTime}
 */
record Route(
    Metapb.Region meta, KeyRange range, Metapb.Peer leader, Set<Long> lagging, long seenAt) {

  static Route of(Pdpb.Region region) {
    Set<Long> lagging = new HashSet<>();
    region.getDownPeersList().forEach(down -> lagging.add(down.getPeer().getId()));
    region.getPendingPeersList().forEach(pending -> lagging.add(pending.getId()));
    return of(region.getRegion(), region.getLeader(), Set.copyOf(lagging));
  }

  /** The leader may be the empty peer, if it is not known. */
  private static Route of(Metapb.Region meta, Metapb.Peer leader, Set<Long> lagging) {
    KeyRange range =
        new KeyRange(RegionKeys.decode(meta.getStartKey()), RegionKeys.decode(meta.getEndKey()));
    Route route = new Route(meta, range, leader, lagging, System.nanoTime());
    return leader.getStoreId() == 0
        ? Objects.requireNonNullElse(route.withAnotherVoter(), route)
        : route;
  }

  /** For a region that this store has reported as the outcome of a split or merge. */
  static Route ledFrom(Metapb.Region meta, long storeId) {
    return of(
        meta,
        meta.getPeersList().stream()
            .filter(peer -> peer.getStoreId() == storeId)
            .findAny()
            .orElse(Metapb.Peer.getDefaultInstance()),
        Set.of());
  }

  long id() {
    return meta.getId();
  }

  Route withLeader(Metapb.Peer peer) {
    return new Route(meta, range, peer, lagging, seenAt);
  }

  /** Any voter can say who leads, often before PD has heard. Null if there is no other. */
  @Nullable Route withAnotherVoter() {
    List<Metapb.Peer> others =
        meta.getPeersList().stream()
            .filter(
                peer -> peer.getId() != leader.getId() && peer.getRole() != Metapb.PeerRole.Learner)
            .toList();
    return others.isEmpty()
        ? null
        : withLeader(others.get(ThreadLocalRandom.current().nextInt(others.size())));
  }
}
