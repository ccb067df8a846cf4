package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KeyRange;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;

/**
 * A region and the peer believed to lead it.
 *
 * @param guessed whether nobody has named that peer as the leader
 * @param seenAt by {@link System#nanoTime}
 */
record Route(Metapb.Region meta, KeyRange range, Metapb.Peer leader, boolean guessed, long seenAt) {

  /** The leader may be the empty peer, if it is not known. */
  static Route of(Metapb.Region meta, Metapb.Peer leader) {
    KeyRange range =
        new KeyRange(RegionKeys.decode(meta.getStartKey()), RegionKeys.decode(meta.getEndKey()));
    Route route = new Route(meta, range, leader, false, System.nanoTime());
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
            .orElse(Metapb.Peer.getDefaultInstance()));
  }

  long id() {
    return meta.getId();
  }

  Route withLeader(Metapb.Peer peer) {
    return new Route(meta, range, peer, false, seenAt);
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
        : new Route(
            meta,
            range,
            others.get(ThreadLocalRandom.current().nextInt(others.size())),
            true,
            seenAt);
  }
}
