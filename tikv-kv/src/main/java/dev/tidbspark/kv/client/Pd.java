package dev.tidbspark.kv.client;

import dev.tidbspark.kv.KvConfig;
import dev.tidbspark.kv.KvException;
import dev.tidbspark.kv.Timestamps;
import io.grpc.MethodDescriptor;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Metapb;
import org.tikv.kvproto.Pdpb;
import org.tikv.shade.com.google.protobuf.ByteString;

/** The calls that the client makes to PD. */
final class Pd {
  private static final MethodDescriptor<Payload, byte[]> TSO = Channels.method("pdpb.PD/Tso");
  private static final MethodDescriptor<Payload, byte[]> SCAN_REGIONS =
      Channels.method("pdpb.PD/ScanRegions");
  private static final MethodDescriptor<Payload, byte[]> GET_ALL_STORES =
      Channels.method("pdpb.PD/GetAllStores");
  private static final MethodDescriptor<Payload, byte[]> UPDATE_SAFE_POINT =
      Channels.method("pdpb.PD/UpdateServiceGCSafePoint");
  private static final MethodDescriptor<Payload, byte[]> SCATTER_REGION =
      Channels.method("pdpb.PD/ScatterRegion");
  private static final MethodDescriptor<Payload, byte[]> GET_OPERATOR =
      Channels.method("pdpb.PD/GetOperator");

  /** For calls whose failure does no harm. */
  static final Duration BRIEFLY = Duration.ofSeconds(2);

  /** PD's time and ours at one moment. */
  private record ClockReading(long pdMillis, long localNanos) {}

  private final Channels channels;
  private final PdLeader leader;
  private final Duration patience;
  private volatile @Nullable ClockReading clock;

  Pd(Channels channels, PdLeader leader, KvConfig config) {
    this.channels = channels;
    this.leader = leader;
    this.patience = config.unreachableTimeout();
  }

  /** Tso is a stream, but one with a single request and response is a unary call on the wire. */
  long timestamp() {
    return readTimestamp(
        call(
            TSO,
            timestampRequest(),
            Pdpb.TsoResponse::parseFrom,
            Pdpb.TsoResponse::getHeader,
            patience));
  }

  private Payload timestampRequest() {
    return Payload.of(Pdpb.TsoRequest.newBuilder().setHeader(header()).setCount(1));
  }

  private long readTimestamp(Pdpb.TsoResponse response) {
    Pdpb.Timestamp timestamp = response.getTimestamp();
    if (timestamp.getPhysical() <= 0) {
      throw new KvException("PD answered without a timestamp");
    }
    clock = new ClockReading(timestamp.getPhysical(), System.nanoTime());
    return Timestamps.ofMillis(timestamp.getPhysical()) + timestamp.getLogical();
  }

  /** PD's time, carried forward by our own clock so that it is still known while PD is away. */
  long estimateMillis() {
    ClockReading reading = clock;
    return reading == null
        ? Timestamps.physicalMillis(timestamp())
        : reading.pdMillis + TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - reading.localNanos);
  }

  /** Corrects the estimate without waiting for the answer. */
  void refreshClock() {
    String address = leader.lastKnown();
    if (address != null) {
      Reply reply = channels.call(address, TSO, timestampRequest(), PdLeader.CALL_TIMEOUT);
      reply.whenDone(
          () -> {
            try {
              readTimestamp(Wire.decode(Pdpb.TsoResponse::parseFrom, reply.await()));
            } catch (CallFailure | KvException ignored) {
              // The last reading stands.
            }
          });
    }
  }

  /** The region that holds the start key, and those after it. The keys are in PD's encoding. */
  List<Pdpb.Region> scanRegions(ByteString start, ByteString end, int limit) {
    return scanRegions(start, end, limit, patience);
  }

  List<Pdpb.Region> scanRegions(ByteString start, ByteString end, int limit, Duration patience) {
    Payload request =
        Payload.of(
            Pdpb.ScanRegionsRequest.newBuilder()
                .setHeader(header())
                .setStartKey(start)
                .setEndKey(end)
                .setLimit(limit));
    return call(
            SCAN_REGIONS,
            request,
            Pdpb.ScanRegionsResponse::parseFrom,
            Pdpb.ScanRegionsResponse::getHeader,
            patience)
        .getRegionsList();
  }

  long clusterId() {
    return leader.clusterId();
  }

  List<Pdpb.Member> members() {
    return call(
            PdLeader.GET_MEMBERS,
            PdLeader.membersRequest(),
            Pdpb.GetMembersResponse::parseFrom,
            Pdpb.GetMembersResponse::getHeader,
            patience)
        .getMembersList();
  }

  List<Metapb.Store> stores() {
    return stores(patience);
  }

  List<Metapb.Store> stores(Duration patience) {
    Payload request =
        Payload.of(
            Pdpb.GetAllStoresRequest.newBuilder()
                .setHeader(header())
                .setExcludeTombstoneStores(true));
    return call(
            GET_ALL_STORES,
            request,
            Pdpb.GetAllStoresResponse::parseFrom,
            Pdpb.GetAllStoresResponse::getHeader,
            patience)
        .getStoresList();
  }

  /** Returns the lowest safe point of any service. A TTL of zero removes this service's. */
  long updateSafePoint(String service, long safePoint, Duration ttl) {
    return updateSafePoint(service, safePoint, ttl, patience);
  }

  long updateSafePoint(String service, long safePoint, Duration ttl, Duration patience) {
    Payload request =
        Payload.of(
            Pdpb.UpdateServiceGCSafePointRequest.newBuilder()
                .setHeader(header())
                .setServiceId(ByteString.copyFromUtf8(service))
                .setSafePoint(safePoint)
                .setTTL(ttl.toSeconds()));
    return call(
            UPDATE_SAFE_POINT,
            request,
            Pdpb.UpdateServiceGCSafePointResponse::parseFrom,
            Pdpb.UpdateServiceGCSafePointResponse::getHeader,
            patience)
        .getMinSafePoint();
  }

  /**
   * Gives PD's reason if it will not scatter this region now. PD may not have heard of the region
   * yet, so the request describes it.
   */
  Optional<String> scatter(Route route, String group) {
    Payload request =
        Payload.of(
            Pdpb.ScatterRegionRequest.newBuilder()
                .setHeader(header())
                .setRegionId(route.id())
                .setRegion(route.meta())
                .setLeader(route.leader())
                .setGroup(group));
    return leader.call(
        BRIEFLY,
        address -> {
          byte[] reply;
          try {
            reply = channels.call(address, SCATTER_REGION, request, PdLeader.CALL_TIMEOUT).await();
          } catch (CallFailure failure) {
            if (failure.isFromHandler()) {
              return Optional.of(failure.reason());
            }
            throw failure;
          }
          return errorIn(Wire.decode(Pdpb.ScatterRegionResponse::parseFrom, reply).getHeader());
        });
  }

  boolean isScattering(long regionId) {
    Payload request =
        Payload.of(Pdpb.GetOperatorRequest.newBuilder().setHeader(header()).setRegionId(regionId));
    // The header has an error when there is no operator, which is an answer too.
    Pdpb.GetOperatorResponse response =
        call(
            GET_OPERATOR,
            request,
            Pdpb.GetOperatorResponse::parseFrom,
            unused -> Pdpb.ResponseHeader.getDefaultInstance(),
            BRIEFLY);
    return response.getStatus() == Pdpb.OperatorStatus.RUNNING
        && response.getDesc().toStringUtf8().equals("scatter-region");
  }

  /** PD serves etcd's API on its own port. */
  byte[] callEtcd(MethodDescriptor<Payload, byte[]> method, Payload request) {
    return leader.call(
        BRIEFLY, address -> channels.call(address, method, request, PdLeader.CALL_TIMEOUT).await());
  }

  private <R> R call(
      MethodDescriptor<Payload, byte[]> method,
      Payload request,
      Wire.Decoder<R> decoder,
      Function<R, Pdpb.ResponseHeader> header,
      Duration patience) {
    return leader.call(
        patience,
        address -> {
          R response =
              Wire.decode(
                  decoder, channels.call(address, method, request, PdLeader.CALL_TIMEOUT).await());
          checkHeader(address, header.apply(response));
          return response;
        });
  }

  static void checkHeader(String address, Pdpb.ResponseHeader header) throws CallFailure {
    Optional<String> error = errorIn(header);
    if (error.isPresent()) {
      throw new CallFailure(address, error.get(), false);
    }
  }

  private static Optional<String> errorIn(Pdpb.ResponseHeader header) {
    Pdpb.Error error = header.getError();
    if (!error.getMessage().isEmpty()) {
      return Optional.of(error.getMessage());
    }
    return error.getTypeValue() == Pdpb.ErrorType.OK_VALUE
        ? Optional.empty()
        : Optional.of(error.getType().name());
  }

  private Pdpb.RequestHeader header() {
    return Pdpb.RequestHeader.newBuilder().setClusterId(leader.clusterId()).build();
  }
}
