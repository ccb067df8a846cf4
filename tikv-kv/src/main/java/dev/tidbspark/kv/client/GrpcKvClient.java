package dev.tidbspark.kv.client;

import dev.tidbspark.kv.GcHold;
import dev.tidbspark.kv.Inspection;
import dev.tidbspark.kv.KeyRange;
import dev.tidbspark.kv.KvClient;
import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.ReadOptions;
import dev.tidbspark.kv.Region;
import dev.tidbspark.kv.Snapshot;
import dev.tidbspark.kv.StoreVersion;
import dev.tidbspark.kv.Transaction;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Wires the client together. Use it through {@link KvClient}. */
public final class GrpcKvClient implements KvClient {
  private final Channels channels;
  private final PdLeader leader;
  private final RegionCache regions;
  private final Stores stores;
  private final Services services;
  private final AutoIdService autoIds;

  private GrpcKvClient(KvConfig config) {
    channels = new Channels(config);
    leader = new PdLeader(channels, config);
    Pd pd = new Pd(channels, leader, config);
    regions = new RegionCache(pd, config);
    stores = new Stores(pd);
    autoIds = new AutoIdService(pd, channels);
    Sender sender = new Sender(config, channels, regions, stores);
    LockCommands commands = new LockCommands(sender);
    LockResolver resolver = new LockResolver(sender, new Verdicts(pd, sender, commands), commands);
    Background background = new Background();
    services =
        new Services(
            pd,
            sender,
            commands,
            resolver,
            new Prewriter(sender, resolver),
            new SafePoints(pd, background),
            background);
  }

  public static KvClient connect(KvConfig config) {
    GrpcKvClient client = new GrpcKvClient(config);
    try {
      client.leader.connect();
      return client;
    } catch (RuntimeException e) {
      client.close();
      throw e;
    }
  }

  @Override
  public long clusterId() {
    return leader.clusterId();
  }

  @Override
  public List<StoreVersion> tikvVersions() {
    return stores.all().stream()
        .filter(store -> !store.isTiFlash())
        .map(Stores.Store::version)
        .sorted()
        .toList();
  }

  @Override
  public long timestamp() {
    return services.pd().timestamp();
  }

  @Override
  public List<Region> regions(KeyRange range) {
    return regions.covering(range).stream()
        .map(route -> new Region(route.id(), route.range()))
        .toList();
  }

  @Override
  public KeyRange lastSeenRegion(byte[] key) {
    return regions.locate(key, services.sender().newBackoff()).range();
  }

  @Override
  public Snapshot snapshot(long timestamp, ReadOptions options) {
    if (timestamp <= 0) {
      throw new IllegalArgumentException("Not a timestamp: " + timestamp);
    }
    return services.snapshot(new ReadView(timestamp), options);
  }

  @Override
  public GcHold holdGc(long timestamp, @Nullable Duration limit) {
    return services.safePoints().hold(timestamp, limit);
  }

  @Override
  public void checkNotCollected(long timestamp) {
    services.safePoints().check(timestamp);
  }

  @Override
  public Transaction transaction(long startTs, byte[] primary) {
    return new StoreTransaction(services, startTs, primary);
  }

  @Override
  public byte[] update(byte[] key, Function<byte @Nullable [], byte[]> change) {
    return KeyUpdate.run(services, key, change);
  }

  @Override
  public void splitAndScatter(List<byte[]> keys, long group, Duration wait) {
    new Splitter(services.pd(), services.sender(), regions).splitAndScatter(keys, group, wait);
  }

  @Override
  public boolean rebaseAutoIdService(long dbId, long tableId, long base, boolean unsigned) {
    return autoIds.rebase(dbId, tableId, base, unsigned);
  }

  @Override
  public OptionalLong takeFromAutoIdService(
      long dbId, long tableId, long count, long floor, boolean unsigned) {
    return autoIds.take(dbId, tableId, count, floor, unsigned);
  }

  @Override
  public List<String> etcdValues(String prefix) {
    return Etcd.values(services.pd(), prefix);
  }

  @Override
  public Inspection inspection() {
    return new Inspector(services, channels, stores);
  }

  @Override
  public void close() {
    services.safePoints().releaseAll();
    services.background().close();
    channels.close();
  }
}
