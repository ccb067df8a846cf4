package dev.tidbspark.embedded.pd;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.rpc.Endpoint;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Objects;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;

/**
 * The stores and the regions. PD learns of every change at once. An election whose time is up ends
 * when someone next looks.
 */
public final class Topology {
  /** A TiKV store, or a TiFlash store, whose peers are learners. */
  public record Store(long id, Endpoint endpoint, Map<String, String> labels, String version) {
    public boolean isTiFlash() {
      return "tiflash".equals(labels.get("engine"));
    }
  }

  private final long clusterId = ThreadLocalRandom.current().nextLong(1, Long.MAX_VALUE);
  private final List<Store> stores;
  private final Elections elections;
  private final NavigableMap<byte[], Region> byEncodedStart = new TreeMap<>(Bytes.ORDER);
  private final Map<Long, Region> byId = new HashMap<>();
  private long lastRegionId = 100;
  private long leaderChanges;

  public Topology(List<Store> stores, Clock clock) {
    this.elections = new Elections(clock);
    this.stores = List.copyOf(stores);
    put(new Region(++lastRegionId, new byte[0], new byte[0], 1, stores.get(0).id()));
  }

  public long clusterId() {
    return clusterId;
  }

  public List<Store> stores() {
    return stores;
  }

  public Store store(long id) {
    return stores.stream()
        .filter(store -> store.id() == id)
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException("No store has the id " + id));
  }

  public synchronized List<Region> regions() {
    endDueElections();
    return List.copyOf(byEncodedStart.values());
  }

  public synchronized @Nullable Region byId(long id) {
    endDueElections();
    return byId.get(id);
  }

  public Region regionOf(byte[] key) {
    return regionOfEncoded(Bytes.memcomparable(key));
  }

  /** The region that ends where this one starts, if any. */
  public synchronized @Nullable Region before(Region region) {
    Map.Entry<byte[], Region> entry = byEncodedStart.lowerEntry(boundary(region.start()));
    return entry == null ? null : entry.getValue();
  }

  /** Splits wherever the keys fall. A key that is a boundary already is ignored. */
  public synchronized void split(Collection<byte[]> keys) {
    for (byte[] key : keys) {
      var unused = split(regionOf(key), List.of(key));
    }
  }

  /** Splits one region at the keys inside it. The last part keeps the id, as in TiKV. */
  public synchronized List<Region> split(Region region, Collection<byte[]> keys) {
    NavigableSet<byte[]> cuts = new TreeSet<>(Bytes.ORDER);
    keys.stream().filter(region::contains).forEach(cuts::add);
    cuts.remove(region.start());
    long version = region.version() + cuts.size();
    List<Region> parts = new ArrayList<>();
    byte[] start = region.start();
    for (byte[] cut : cuts) {
      parts.add(new Region(++lastRegionId, start, cut, version, region.leader()));
      elections.inherit(region.id(), lastRegionId);
      start = cut;
    }
    parts.add(new Region(region.id(), start, region.end(), version, region.leader()));
    parts.forEach(this::put);
    return parts;
  }

  /** Merges the key's region into the next one. Returns false if it is the last. */
  public synchronized boolean mergeWithNext(byte[] key) {
    Region source = regionOf(key);
    if (source.end().length == 0) {
      return false;
    }
    Region target = regionOf(source.end());
    byId.remove(source.id());
    elections.end(source.id());
    leaderChanges++;
    byEncodedStart.remove(boundary(target.start()));
    long version = Math.max(source.version(), target.version()) + 1;
    put(new Region(target.id(), source.start(), target.end(), version, target.leader()));
    return true;
  }

  /** Hands the key's region to the next TiKV store that is up, and returns its leader. */
  public synchronized long moveLeader(byte[] key) {
    passLead(regionOf(key), 1);
    return regionOf(key).leader();
  }

  /** Begins an election in each region whose leader is down. */
  public synchronized void elect() {
    for (Region region : regions()) {
      if (!store(region.leader()).endpoint().isUp()) {
        elections.begin(region.id());
      }
    }
    endDueElections();
  }

  public synchronized void electionsTake(Duration least, Duration most) {
    elections.take(least, most);
  }

  /** Whether the store that the region names as its leader has lost that place. */
  public synchronized boolean isElecting(Region region) {
    return elections.isUnderWay(region.id());
  }

  public synchronized long timedElections() {
    return elections.timed();
  }

  /** Rises whenever some keys may have passed to another leader. */
  public synchronized long leaderChanges() {
    endDueElections();
    return leaderChanges;
  }

  public Metapb.Region describe(Region region) {
    Metapb.Region.Builder meta =
        Metapb.Region.newBuilder()
            .setId(region.id())
            .setStartKey(Bytes.wrap(boundary(region.start())))
            .setEndKey(Bytes.wrap(boundary(region.end())))
            .setRegionEpoch(
                Metapb.RegionEpoch.newBuilder().setConfVer(1).setVersion(region.version()));
    stores.forEach(store -> meta.addPeers(peer(region, store)));
    return meta.build();
  }

  public Metapb.Peer leaderPeer(Region region) {
    return peer(region, store(region.leader()));
  }

  synchronized boolean scatter(long regionId) {
    Region region = byId(regionId);
    if (region != null && !elections.isUnderWay(regionId)) {
      passLead(region, regionId);
    }
    return region != null;
  }

  synchronized Region regionOfEncoded(byte[] encodedKey) {
    endDueElections();
    return Objects.requireNonNull(byEncodedStart.floorEntry(encodedKey)).getValue();
  }

  synchronized List<Region> scanEncoded(byte[] start, byte[] end, int limit) {
    endDueElections();
    List<Region> found = new ArrayList<>();
    for (var entry : byEncodedStart.tailMap(byEncodedStart.floorKey(start), true).entrySet()) {
      if (!Bytes.isBefore(entry.getKey(), end) || (limit > 0 && found.size() == limit)) {
        break;
      }
      found.add(entry.getValue());
    }
    return found;
  }

  private void endDueElections() {
    elections.due().forEach(id -> passLead(Objects.requireNonNull(byId.get(id)), 1));
  }

  private void passLead(Region region, long steps) {
    elections.end(region.id());
    put(region.ledBy(nextStoreUp(region.leader(), steps)));
    leaderChanges++;
  }

  private long nextStoreUp(long current, long steps) {
    List<Long> up =
        stores.stream()
            .filter(store -> !store.isTiFlash() && store.endpoint().isUp())
            .map(Store::id)
            .toList();
    return up.isEmpty() ? current : up.get(Math.floorMod(up.indexOf(current) + steps, up.size()));
  }

  private void put(Region region) {
    byEncodedStart.put(boundary(region.start()), region);
    byId.put(region.id(), region);
  }

  private static Metapb.Peer peer(Region region, Store store) {
    return Metapb.Peer.newBuilder()
        .setId(region.peerId(store.id()))
        .setStoreId(store.id())
        .setRole(store.isTiFlash() ? Metapb.PeerRole.Learner : Metapb.PeerRole.Voter)
        .build();
  }

  private static byte[] boundary(byte[] key) {
    return key.length == 0 ? key : Bytes.memcomparable(key);
  }
}
