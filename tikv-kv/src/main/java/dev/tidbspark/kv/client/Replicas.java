package dev.tidbspark.kv.client;

import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.ReplicaRead;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.tikv.kvproto.Metapb;

/** Chooses the peer of a region that a request goes to. */
final class Replicas {
  /** Whether the peer must catch up with the leader before it answers. */
  record Target(Metapb.Peer peer, Stores.Store store, boolean replicaRead) {}

  private final Stores stores;

  Replicas(Stores stores) {
    this.stores = stores;
  }

  /** The peers that the options allow, best first. */
  List<Target> candidates(Route route, ReadOptions options) {
    if (options.engine() == ReadOptions.Engine.TIFLASH) {
      return healthyFirst(
          route, spread(route, peers(route).filter(target -> target.store.isTiFlash())));
    }
    ReplicaRead policy = options.replicaRead();
    if (policy.equals(ReplicaRead.LEADER)) {
      Stores.Store store = stores.find(route.leader().getStoreId());
      return store == null ? List.of() : List.of(new Target(route.leader(), store, false));
    }
    stores.refreshIfOld();
    List<Target> candidates = new ArrayList<>();
    for (ReplicaRead.Role role : policy.roles()) {
      candidates.addAll(
          spread(
              route,
              peers(route)
                  .filter(
                      target -> role(route, target.peer) == role && allows(policy, target.store))));
    }
    return healthyFirst(route, candidates);
  }

  /** The store that fell silent last comes last, so retries go round them all. */
  private List<Target> healthyFirst(Route route, List<Target> targets) {
    targets.sort(
        Comparator.<Target>comparingLong(target -> stores.shunnedFor(target.store))
            .thenComparing(target -> route.lagging().contains(target.peer.getId())));
    return targets;
  }

  private Stream<Target> peers(Route route) {
    List<Target> targets = new ArrayList<>();
    for (Metapb.Peer peer : route.meta().getPeersList()) {
      Stores.Store store = stores.find(peer.getStoreId());
      if (store != null && !NewerFields.isWitness(peer)) {
        targets.add(new Target(peer, store, peer.getId() != route.leader().getId()));
      }
    }
    return targets.stream();
  }

  /** Regions share out their equals, while each keeps to one store and so to a warm cache. */
  private static List<Target> spread(Route route, Stream<Target> equals) {
    List<Target> targets = equals.collect(Collectors.toCollection(ArrayList::new));
    Collections.shuffle(targets, new Random(route.id() * 0x9E3779B97F4A7C15L));
    return targets;
  }

  private static ReplicaRead.Role role(Route route, Metapb.Peer peer) {
    if (peer.getId() == route.leader().getId()) {
      return ReplicaRead.Role.LEADER;
    }
    return peer.getRole() == Metapb.PeerRole.Learner
        ? ReplicaRead.Role.LEARNER
        : ReplicaRead.Role.FOLLOWER;
  }

  private static boolean allows(ReplicaRead policy, Stores.Store store) {
    if (store.isTiFlash() || isListed(policy.deniedAddresses(), store)) {
      return false;
    }
    if (isListed(policy.allowedAddresses(), store)) {
      return true;
    }
    // With no labels to widen it, a list of allowed stores is the whole choice.
    return policy.labels().isEmpty()
        ? policy.allowedAddresses().isEmpty()
        : store.labels().entrySet().containsAll(policy.labels().entrySet());
  }

  private static boolean isListed(List<String> addresses, Stores.Store store) {
    return addresses.contains(store.address())
        || addresses.contains(Address.parse(store.address()).host());
  }
}
