package dev.tidbspark.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tidbspark.embedded.pd.Region;
import io.grpc.CallOptions;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.kvproto.Kvrpcpb.Context;
import org.tikv.kvproto.Metapb;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.Message;

/** Sends a store one request and returns its answer, with no retry. */
final class StoreClient implements AutoCloseable {
  private final EmbeddedCluster cluster;
  private final Map<Long, ManagedChannel> channels = new ConcurrentHashMap<>();

  StoreClient(EmbeddedCluster cluster) {
    this.cluster = cluster;
  }

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  /** Addresses the key's region as it is now, at its leader. */
  Context.Builder to(String key) {
    return to(key, cluster.regionOf(bytes(key)).leader());
  }

  Context.Builder to(String key, long store) {
    Region region = cluster.regionOf(bytes(key));
    return Context.newBuilder()
        .setRegionId(region.id())
        .setRegionEpoch(Metapb.RegionEpoch.newBuilder().setVersion(region.version()))
        .setPeer(Metapb.Peer.newBuilder().setStoreId(store).setId(region.peerId(store)));
  }

  Kvrpcpb.GetResponse get(Context.Builder context, String key) {
    return call(
        "KvGet",
        context,
        Kvrpcpb.GetRequest.newBuilder()
            .setKey(ByteString.copyFromUtf8(key))
            .setVersion(cluster.timestamp()),
        Kvrpcpb.GetResponse.getDefaultInstance());
  }

  /** The key is its own primary and its own value. */
  Kvrpcpb.PrewriteResponse prewrite(Context.Builder context, String key, long startTs) {
    ByteString name = ByteString.copyFromUtf8(key);
    return call(
        "KvPrewrite",
        context,
        Kvrpcpb.PrewriteRequest.newBuilder()
            .addMutations(Kvrpcpb.Mutation.newBuilder().setKey(name).setValue(name))
            .setPrimaryLock(name)
            .setStartVersion(startTs),
        Kvrpcpb.PrewriteResponse.getDefaultInstance());
  }

  Kvrpcpb.CheckTxnStatusResponse status(String primary, long startTs, long callerTs) {
    return call(
        "KvCheckTxnStatus",
        to(primary),
        Kvrpcpb.CheckTxnStatusRequest.newBuilder()
            .setPrimaryKey(ByteString.copyFromUtf8(primary))
            .setLockTs(startTs)
            .setCallerStartTs(callerTs),
        Kvrpcpb.CheckTxnStatusResponse.getDefaultInstance());
  }

  /** Settles the transaction throughout the key's region. */
  Kvrpcpb.ResolveLockResponse resolve(String key, long startTs, long commitTs) {
    return call(
        "KvResolveLock",
        to(key),
        Kvrpcpb.ResolveLockRequest.newBuilder().setStartVersion(startTs).setCommitVersion(commitTs),
        Kvrpcpb.ResolveLockResponse.getDefaultInstance());
  }

  @Override
  public void close() {
    channels.values().forEach(ManagedChannel::shutdownNow);
  }

  @SuppressWarnings("unchecked")
  private <R extends Message> R call(
      String method, Context.Builder context, Message.Builder request, R emptyResponse) {
    request.setField(request.getDescriptorForType().findFieldByName("context"), context.build());
    Marshaller marshaller = new Marshaller(emptyResponse);
    ManagedChannel channel =
        channels.computeIfAbsent(
            context.getPeer().getStoreId(),
            store ->
                Grpc.newChannelBuilder(
                        cluster.storeAddress(store), InsecureChannelCredentials.create())
                    .build());
    return (R)
        ClientCalls.blockingUnaryCall(
            channel,
            MethodDescriptor.newBuilder(marshaller, marshaller)
                .setType(MethodDescriptor.MethodType.UNARY)
                .setFullMethodName("tikvpb.Tikv/" + method)
                .build(),
            CallOptions.DEFAULT.withDeadlineAfter(1, TimeUnit.MINUTES),
            request.build());
  }

  private record Marshaller(Message emptyResponse) implements MethodDescriptor.Marshaller<Message> {
    @Override
    public InputStream stream(Message request) {
      return request.toByteString().newInput();
    }

    @Override
    public Message parse(InputStream response) {
      try {
        return emptyResponse.getParserForType().parseFrom(response);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
