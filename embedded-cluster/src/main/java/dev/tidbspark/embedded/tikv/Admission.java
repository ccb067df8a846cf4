package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.embedded.pd.Oracle;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.pd.Topology;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.Rpc;
import io.grpc.Status;
import java.util.Set;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb.Context;

/** What a store checks before it runs a request. */
final class Admission {
  private static final Set<Rpc> READS = Set.of(Rpc.GET, Rpc.BATCH_GET, Rpc.SCAN, Rpc.COPROCESSOR);
  private static final int CLUSTER_ID_FIELD = 35;
  private static final int MAX_RAFT_ENTRY_BYTES = 8 << 20;
  private static final int MAX_KEY_BYTES = 7279;
  private static final long MAX_DRIFT_MILLIS = 60_000;

  private final Topology topology;
  private final Oracle oracle;
  private final Topology.Store store;

  Admission(Topology topology, Oracle oracle, Topology.Store store) {
    this.topology = topology;
    this.oracle = oracle;
    this.store = store;
  }

  /** A request that names no cluster passes, and so does any SplitRegion. */
  void checkCluster(Call call) {
    for (long claimed :
        call.context().getUnknownFields().getField(CLUSTER_ID_FIELD).getVarintList()) {
      if (claimed != 0 && claimed != topology.clusterId() && call.rpc() != Rpc.SPLIT_REGION) {
        throw Status.INVALID_ARGUMENT
            .withDescription("the cluster id of the request does not match the TiKV cluster")
            .asRuntimeException();
      }
    }
  }

  /** For a write that was admitted and has waited since. The same epoch means the same keys. */
  void checkStillLeads(Context context) {
    var unused = route(context, false);
  }

  /** Returns the region that the call addresses, if this store may serve it there. */
  Region admit(Call call) {
    boolean reads = READS.contains(call.rpc());
    Region region = route(call.context(), reads);
    for (byte[] key : call.keys()) {
      if (key.length > MAX_KEY_BYTES && !reads) {
        throw KeyErrorException.abort("KeyTooLarge { size: " + key.length + ", limit: 8192 }");
      }
      if (!region.contains(key)) {
        var bounds = topology.describe(region);
        throw new RegionErrorException(
            "key " + Bytes.hex(key) + " is not in region " + region.id(),
            Errorpb.Error.newBuilder()
                .setKeyNotInRegion(
                    Errorpb.KeyNotInRegion.newBuilder()
                        .setKey(Bytes.wrap(Bytes.memcomparable(key)))
                        .setRegionId(region.id())
                        .setStartKey(bounds.getStartKey())
                        .setEndKey(bounds.getEndKey())));
      }
    }
    int size = reads ? 0 : call.request().getSerializedSize();
    if (size > MAX_RAFT_ENTRY_BYTES) {
      throw new RegionErrorException(
          "raft entry is too large, region " + region.id() + ", entry size " + size,
          Errorpb.Error.newBuilder()
              .setRaftEntryTooLarge(
                  Errorpb.RaftEntryTooLarge.newBuilder()
                      .setRegionId(region.id())
                      .setEntrySize(size)));
    }
    return region;
  }

  /** Refuses a timestamp that PD cannot have issued. All ones, meaning "latest", is exempt. */
  void checkTimestamp(long ts) {
    if (ts != -1 && (ts >>> Oracle.LOGICAL_BITS) > oracle.nowMillis() + MAX_DRIFT_MILLIS) {
      throw new RegionErrorException(
          "invalid max_ts update: " + Long.toUnsignedString(ts) + " exceeds the limit",
          Errorpb.Error.newBuilder());
    }
  }

  private Region route(Context context, boolean reads) {
    // One view of the region and its election.
    synchronized (topology) {
      return routeNow(context, reads);
    }
  }

  private Region routeNow(Context context, boolean reads) {
    Errorpb.Error.Builder error = Errorpb.Error.newBuilder();
    long addressed = context.getPeer().getStoreId();
    if (addressed != store.id()) {
      throw new RegionErrorException(
          "to store id " + addressed + ", mine " + store.id(),
          error.setStoreNotMatch(
              Errorpb.StoreNotMatch.newBuilder()
                  .setRequestStoreId(addressed)
                  .setActualStoreId(store.id())));
    }
    Region region = topology.byId(context.getRegionId());
    if (region == null) {
      throw new RegionErrorException(
          "region " + context.getRegionId() + " not found",
          error.setRegionNotFound(
              Errorpb.RegionNotFound.newBuilder().setRegionId(context.getRegionId())));
    }
    boolean named = region.leader() == store.id();
    // A follower or learner asks the leader how far to catch up, unless the read is a stale one.
    boolean serves =
        (reads && context.getStaleRead())
            || (!topology.isElecting(region)
                && (named || (reads && (context.getReplicaRead() || store.isTiFlash()))));
    if (!serves) {
      // Followers believe in a dead leader until the election. Once restarted, it knows of none.
      Errorpb.NotLeader.Builder notLeader = Errorpb.NotLeader.newBuilder().setRegionId(region.id());
      throw new RegionErrorException(
          "peer is not leader for region " + region.id(),
          error.setNotLeader(named ? notLeader : notLeader.setLeader(topology.leaderPeer(region))));
    }
    if (context.getPeer().getId() != region.peerId(store.id())) {
      throw new RegionErrorException("mismatch peer id " + context.getPeer().getId(), error);
    }
    if (context.getRegionEpoch().getVersion() != region.version()) {
      // TiKV names the region and one sibling, which after several splits is not the whole story.
      Errorpb.EpochNotMatch.Builder current =
          Errorpb.EpochNotMatch.newBuilder().addCurrentRegions(topology.describe(region));
      Region sibling = topology.before(region);
      if (sibling != null) {
        current.addCurrentRegions(topology.describe(sibling));
      }
      throw new RegionErrorException(
          "epoch of region " + region.id() + " has changed", error.setEpochNotMatch(current));
    }
    return region;
  }
}
