package dev.tidbspark.embedded.pd;

import dev.tidbspark.embedded.rpc.Endpoint;
import dev.tidbspark.embedded.rpc.Rpc;
import io.grpc.Status;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;
import org.tikv.kvproto.Pdpb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.Message;

/** PD's gRPC service. Any member names the members; only the leader answers anything else. */
public final class PdService {
  private final long clusterId;
  private final Members members;
  private final Topology topology;
  private final Oracle oracle;
  private final SafePoints safePoints;
  private final String advertisedHost;

  private PdService(
      Members members,
      Topology topology,
      Oracle oracle,
      SafePoints safePoints,
      String advertisedHost) {
    this.clusterId = topology.clusterId();
    this.members = members;
    this.topology = topology;
    this.oracle = oracle;
    this.safePoints = safePoints;
    this.advertisedHost = advertisedHost;
  }

  public static void bind(
      Members members,
      Topology topology,
      Oracle oracle,
      SafePoints safePoints,
      String advertisedHost) {
    PdService service = new PdService(members, topology, oracle, safePoints, advertisedHost);
    for (int member = 1; member <= members.endpoints().size(); member++) {
      service.bind(member);
    }
  }

  private void bind(int member) {
    members
        .endpoints()
        .get(member - 1)
        .serve(
            Rpc.GET_MEMBERS,
            Pdpb.GetMembersRequest.getDefaultInstance(),
            Pdpb.GetMembersResponse.getDefaultInstance(),
            request -> members.describe().setHeader(header()).build());
    serve(
        member,
        Rpc.TSO,
        Pdpb.TsoRequest.getDefaultInstance(),
        Pdpb.TsoResponse.getDefaultInstance(),
        this::timestamps);
    serve(
        member,
        Rpc.GET_REGION,
        Pdpb.GetRegionRequest.getDefaultInstance(),
        Pdpb.GetRegionResponse.getDefaultInstance(),
        request -> region(topology.regionOfEncoded(request.getRegionKey().toByteArray())));
    serve(
        member,
        Rpc.GET_REGION_BY_ID,
        Pdpb.GetRegionByIDRequest.getDefaultInstance(),
        Pdpb.GetRegionResponse.getDefaultInstance(),
        request -> region(topology.byId(request.getRegionId())));
    serve(
        member,
        Rpc.SCAN_REGIONS,
        Pdpb.ScanRegionsRequest.getDefaultInstance(),
        Pdpb.ScanRegionsResponse.getDefaultInstance(),
        this::scanRegions);
    serve(
        member,
        Rpc.GET_STORE,
        Pdpb.GetStoreRequest.getDefaultInstance(),
        Pdpb.GetStoreResponse.getDefaultInstance(),
        this::store);
    serve(
        member,
        Rpc.GET_ALL_STORES,
        Pdpb.GetAllStoresRequest.getDefaultInstance(),
        Pdpb.GetAllStoresResponse.getDefaultInstance(),
        request ->
            Pdpb.GetAllStoresResponse.newBuilder()
                .setHeader(header())
                .addAllStores(topology.stores().stream().map(this::describe).toList())
                .build());
    serve(
        member,
        Rpc.SCATTER_REGION,
        Pdpb.ScatterRegionRequest.getDefaultInstance(),
        Pdpb.ScatterRegionResponse.getDefaultInstance(),
        this::scatter);
    // A scatter is over by the time it is asked about.
    serve(
        member,
        Rpc.GET_OPERATOR,
        Pdpb.GetOperatorRequest.getDefaultInstance(),
        Pdpb.GetOperatorResponse.getDefaultInstance(),
        request ->
            Pdpb.GetOperatorResponse.newBuilder()
                .setHeader(header())
                .setRegionId(request.getRegionId())
                .setDesc(ByteString.copyFromUtf8("scatter-region"))
                .setStatus(Pdpb.OperatorStatus.SUCCESS)
                .build());
    serve(
        member,
        Rpc.GET_GC_SAFE_POINT,
        Pdpb.GetGCSafePointRequest.getDefaultInstance(),
        Pdpb.GetGCSafePointResponse.getDefaultInstance(),
        request ->
            Pdpb.GetGCSafePointResponse.newBuilder()
                .setHeader(header())
                .setSafePoint(safePoints.collected())
                .build());
    serve(
        member,
        Rpc.UPDATE_SERVICE_SAFE_POINT,
        Pdpb.UpdateServiceGCSafePointRequest.getDefaultInstance(),
        Pdpb.UpdateServiceGCSafePointResponse.getDefaultInstance(),
        this::hold);
  }

  private <Q extends Message> void serve(
      int member, Rpc rpc, Q emptyRequest, Message emptyResponse, Function<Q, Message> handler) {
    var headerField = emptyRequest.getDescriptorForType().findFieldByName("header");
    members
        .endpoints()
        .get(member - 1)
        .serve(
            rpc,
            emptyRequest,
            emptyResponse,
            request -> {
              if (members.leader() != member) {
                throw (rpc == Rpc.TSO
                        ? Status.UNKNOWN.withDescription("requested pd is not leader of cluster")
                        : Status.UNAVAILABLE.withDescription("not leader"))
                    .asRuntimeException();
              }
              long claimed = ((Pdpb.RequestHeader) request.getField(headerField)).getClusterId();
              if (claimed != clusterId) {
                throw Status.FAILED_PRECONDITION
                    .withDescription(
                        "mismatch cluster id, need " + clusterId + " but got " + claimed)
                    .asRuntimeException();
              }
              return handler.apply(request);
            });
  }

  private Message timestamps(Pdpb.TsoRequest request) {
    if (request.getCount() <= 0) {
      throw Status.UNKNOWN.withDescription("tso count should be positive").asRuntimeException();
    }
    long highest = oracle.next(request.getCount());
    return Pdpb.TsoResponse.newBuilder()
        .setHeader(header())
        .setCount(request.getCount())
        .setTimestamp(
            Pdpb.Timestamp.newBuilder()
                .setPhysical(highest >>> Oracle.LOGICAL_BITS)
                .setLogical(highest & ((1L << Oracle.LOGICAL_BITS) - 1)))
        .build();
  }

  private Message region(@Nullable Region region) {
    Pdpb.GetRegionResponse.Builder response =
        Pdpb.GetRegionResponse.newBuilder().setHeader(header());
    if (region != null) {
      response.setRegion(topology.describe(region)).setLeader(topology.leaderPeer(region));
    }
    return response.build();
  }

  private Message scanRegions(Pdpb.ScanRegionsRequest request) {
    Pdpb.ScanRegionsResponse.Builder response =
        Pdpb.ScanRegionsResponse.newBuilder().setHeader(header());
    for (Region region :
        topology.scanEncoded(
            request.getStartKey().toByteArray(),
            request.getEndKey().toByteArray(),
            request.getLimit())) {
      Metapb.Region meta = topology.describe(region);
      Metapb.Peer leader = topology.leaderPeer(region);
      response
          .addRegionMetas(meta)
          .addLeaders(leader)
          .addRegions(Pdpb.Region.newBuilder().setRegion(meta).setLeader(leader));
    }
    return response.build();
  }

  private Message store(Pdpb.GetStoreRequest request) {
    Pdpb.GetStoreResponse.Builder response = Pdpb.GetStoreResponse.newBuilder();
    for (Topology.Store store : topology.stores()) {
      if (store.id() == request.getStoreId()) {
        return response.setHeader(header()).setStore(describe(store)).build();
      }
    }
    return response
        .setHeader(error("invalid store ID " + request.getStoreId() + ", not found"))
        .build();
  }

  private Message scatter(Pdpb.ScatterRegionRequest request) {
    List<Long> ids =
        request.getRegionsIdCount() > 0
            ? request.getRegionsIdList()
            : List.of(request.getRegionId());
    long scattered = ids.stream().filter(topology::scatter).count();
    return Pdpb.ScatterRegionResponse.newBuilder()
        .setHeader(scattered > 0 ? header() : error("region " + ids.get(0) + " not found"))
        .setFinishedPercentage(100 * scattered / ids.size())
        .build();
  }

  private Message hold(Pdpb.UpdateServiceGCSafePointRequest request) {
    SafePoints.Hold lowest =
        safePoints.update(
            request.getServiceId().toStringUtf8(), request.getSafePoint(), request.getTTL());
    return Pdpb.UpdateServiceGCSafePointResponse.newBuilder()
        .setHeader(header())
        .setServiceId(ByteString.copyFromUtf8(lowest.service()))
        .setTTL(lowest.expiresAtSeconds() - safePoints.nowSeconds())
        .setMinSafePoint(lowest.safePoint())
        .build();
  }

  private Metapb.Store describe(Topology.Store store) {
    Endpoint endpoint = store.endpoint();
    Metapb.Store.Builder meta =
        Metapb.Store.newBuilder()
            .setId(store.id())
            .setAddress(advertisedHost + ":" + endpoint.port())
            .setVersion(store.version())
            .setNodeState(Metapb.NodeState.Serving);
    store
        .labels()
        .forEach(
            (key, value) ->
                meta.addLabels(Metapb.StoreLabel.newBuilder().setKey(key).setValue(value)));
    return meta.build();
  }

  private Pdpb.ResponseHeader.Builder header() {
    return Pdpb.ResponseHeader.newBuilder().setClusterId(clusterId);
  }

  private Pdpb.ResponseHeader.Builder error(String message) {
    return header()
        .setError(Pdpb.Error.newBuilder().setType(Pdpb.ErrorType.UNKNOWN).setMessage(message));
  }
}
