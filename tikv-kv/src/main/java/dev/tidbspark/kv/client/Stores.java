package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfigException;
import dev.tidbspark.kv.NoAnswerException;
import dev.tidbspark.kv.StoreVersion;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;

/** The cluster's stores, all fetched in one call to PD. */
final class Stores {
  private static final long MAX_AGE_NANOS = TimeUnit.MINUTES.toNanos(1);

  /** How long a store that did not answer is asked only if no other replica will do. */
  private static final long SHUNNED_NANOS = TimeUnit.SECONDS.toNanos(30);

  record Store(long id, String address, Map<String, String> labels, StoreVersion version) {
    boolean isTiFlash() {
      return labels.getOrDefault("engine", "").startsWith("tiflash");
    }
  }

  private record Listing(Map<Long, Store> byId, long loadedAt) {}

  private final Pd pd;
  private final Map<Long, Long> silentAt = new ConcurrentHashMap<>();
  private volatile @Nullable Listing listing;

  Stores(Pd pd) {
    this.pd = pd;
  }

  /** Null if the store has left the cluster. */
  @Nullable Store find(long id) {
    Listing known = listing;
    return (known != null && known.byId.containsKey(id) ? known : remember(pd.stores()))
        .byId.get(id);
  }

  Collection<Store> all() {
    refreshIfOld();
    Listing known = listing;
    return (known != null ? known : remember(pd.stores())).byId.values();
  }

  void noteSilence(Store store) {
    silentAt.put(store.id, System.nanoTime());
  }

  /** For how many more nanoseconds the store is shunned; zero if it is not. */
  long shunnedFor(Store store) {
    Long since = silentAt.get(store.id);
    return since == null ? 0 : Math.max(0, since + SHUNNED_NANOS - System.nanoTime());
  }

  /** Labels change without any request failing, so those who choose by label call this first. */
  void refreshIfOld() {
    Listing known = listing;
    if (known != null && System.nanoTime() - known.loadedAt > MAX_AGE_NANOS) {
      refresh();
    }
  }

  /** A store may come back at another address. While PD is away, the old ones are kept. */
  void refresh() {
    try {
      remember(pd.stores(Duration.ZERO));
    } catch (NoAnswerException | KvConfigException e) {
      Listing known = listing;
      listing = known == null ? null : new Listing(known.byId, System.nanoTime());
    }
  }

  private Listing remember(List<Metapb.Store> stores) {
    Map<Long, Store> byId = new HashMap<>();
    for (Metapb.Store store : stores) {
      if (store.getState() != Metapb.StoreState.Tombstone) {
        Map<String, String> labels = new HashMap<>();
        store.getLabelsList().forEach(label -> labels.put(label.getKey(), label.getValue()));
        byId.put(
            store.getId(),
            new Store(
                store.getId(), store.getAddress(), labels, StoreVersion.parse(store.getVersion())));
      }
    }
    Listing loaded = new Listing(byId, System.nanoTime());
    listing = loaded;
    return loaded;
  }
}
