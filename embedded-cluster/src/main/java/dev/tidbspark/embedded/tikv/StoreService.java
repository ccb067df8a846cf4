package dev.tidbspark.embedded.tikv;

import dev.tidbspark.embedded.coprocessor.Engine;
import dev.tidbspark.embedded.coprocessor.Plan;
import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeyErrorException;
import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.Outcomes;
import dev.tidbspark.embedded.mvcc.PessimisticLocks;
import dev.tidbspark.embedded.mvcc.Prewrite;
import dev.tidbspark.embedded.mvcc.StatusChecks;
import dev.tidbspark.embedded.pd.Oracle;
import dev.tidbspark.embedded.pd.Region;
import dev.tidbspark.embedded.pd.Topology;
import dev.tidbspark.embedded.rpc.Call;
import dev.tidbspark.embedded.rpc.RegionErrors;
import dev.tidbspark.embedded.rpc.Requests;
import dev.tidbspark.embedded.rpc.Rpc;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.tikv.kvproto.Coprocessor;
import org.tikv.kvproto.Errorpb;
import org.tikv.kvproto.Kvrpcpb;
import org.tikv.shade.com.google.protobuf.Message;

/** One store's gRPC service. */
public final class StoreService {
  private final Topology.Store store;
  private final Topology topology;
  private final KeySpace keys;
  private final Admission admission;
  private final Reads reads;

  private StoreService(Topology.Store store, Topology topology, Oracle oracle, KeySpace keys) {
    this.store = store;
    this.topology = topology;
    this.keys = keys;
    this.admission = new Admission(topology, oracle, store);
    this.reads = new Reads(keys, admission);
  }

  public static void bind(
      Topology.Store store,
      Topology topology,
      Oracle oracle,
      KeySpace keys,
      Requests requests,
      Duration timePerKey) {
    StoreService service = new StoreService(store, topology, oracle, keys);
    service.bindCoprocessor(new Engine(store.isTiFlash(), store.version(), timePerKey), requests);
    if (!store.isTiFlash()) {
      service.bindReads();
      service.bindWrites();
    }
  }

  private void bindCoprocessor(Engine engine, Requests requests) {
    serve(
        Rpc.COPROCESSOR,
        Coprocessor.Request.getDefaultInstance(),
        Coprocessor.Response.getDefaultInstance(),
        (request, region) -> {
          for (Coprocessor.KeyRange range : request.getRangesList()) {
            Reads.checkWithin(region, range.getStart().toByteArray(), range.getEnd().toByteArray());
          }
          return Plan.run(
              request,
              reads.snapshot(request.getStartTs(), request.getContext()),
              engine,
              requests);
        });
  }

  private void bindReads() {
    serve(
        Rpc.GET,
        Kvrpcpb.GetRequest.getDefaultInstance(),
        Kvrpcpb.GetResponse.getDefaultInstance(),
        (request, region) -> reads.get(request));
    serve(
        Rpc.BATCH_GET,
        Kvrpcpb.BatchGetRequest.getDefaultInstance(),
        Kvrpcpb.BatchGetResponse.getDefaultInstance(),
        (request, region) -> reads.batchGet(request));
    serve(
        Rpc.SCAN,
        Kvrpcpb.ScanRequest.getDefaultInstance(),
        Kvrpcpb.ScanResponse.getDefaultInstance(),
        reads::scan);
    serve(
        Rpc.SCAN_LOCK,
        Kvrpcpb.ScanLockRequest.getDefaultInstance(),
        Kvrpcpb.ScanLockResponse.getDefaultInstance(),
        reads::scanLocks);
  }

  private void bindWrites() {
    serve(
        Rpc.PREWRITE,
        Kvrpcpb.PrewriteRequest.getDefaultInstance(),
        Kvrpcpb.PrewriteResponse.getDefaultInstance(),
        (request, region) -> Prewrite.run(keys, request));
    serve(
        Rpc.COMMIT,
        Kvrpcpb.CommitRequest.getDefaultInstance(),
        Kvrpcpb.CommitResponse.getDefaultInstance(),
        (request, region) -> {
          Outcomes.commit(
              keys,
              Bytes.unwrap(request.getKeysList()),
              request.getStartVersion(),
              request.getCommitVersion());
          return Kvrpcpb.CommitResponse.newBuilder()
              .setCommitVersion(request.getCommitVersion())
              .build();
        });
    serve(
        Rpc.BATCH_ROLLBACK,
        Kvrpcpb.BatchRollbackRequest.getDefaultInstance(),
        Kvrpcpb.BatchRollbackResponse.getDefaultInstance(),
        (request, region) -> {
          Outcomes.rollBack(keys, Bytes.unwrap(request.getKeysList()), request.getStartVersion());
          return Kvrpcpb.BatchRollbackResponse.getDefaultInstance();
        });
    serve(
        Rpc.HEARTBEAT,
        Kvrpcpb.TxnHeartBeatRequest.getDefaultInstance(),
        Kvrpcpb.TxnHeartBeatResponse.getDefaultInstance(),
        (request, region) -> StatusChecks.heartbeat(keys, request));
    serve(
        Rpc.CHECK_TXN_STATUS,
        Kvrpcpb.CheckTxnStatusRequest.getDefaultInstance(),
        Kvrpcpb.CheckTxnStatusResponse.getDefaultInstance(),
        (request, region) -> {
          admission.checkTimestamp(request.getCallerStartTs());
          admission.checkTimestamp(request.getCurrentTs());
          return StatusChecks.primary(keys, request);
        });
    serve(
        Rpc.CHECK_SECONDARY_LOCKS,
        Kvrpcpb.CheckSecondaryLocksRequest.getDefaultInstance(),
        Kvrpcpb.CheckSecondaryLocksResponse.getDefaultInstance(),
        (request, region) -> StatusChecks.secondaries(keys, request));
    serve(
        Rpc.RESOLVE_LOCK,
        Kvrpcpb.ResolveLockRequest.getDefaultInstance(),
        Kvrpcpb.ResolveLockResponse.getDefaultInstance(),
        this::resolve);
    serve(
        Rpc.PESSIMISTIC_LOCK,
        Kvrpcpb.PessimisticLockRequest.getDefaultInstance(),
        Kvrpcpb.PessimisticLockResponse.getDefaultInstance(),
        (request, region) -> {
          PessimisticLocks.acquire(keys, request);
          return Kvrpcpb.PessimisticLockResponse.getDefaultInstance();
        });
    serve(
        Rpc.PESSIMISTIC_ROLLBACK,
        Kvrpcpb.PessimisticRollbackRequest.getDefaultInstance(),
        Kvrpcpb.PessimisticRollbackResponse.getDefaultInstance(),
        (request, region) -> {
          PessimisticLocks.release(keys, request);
          return Kvrpcpb.PessimisticRollbackResponse.getDefaultInstance();
        });
    serve(
        Rpc.SPLIT_REGION,
        Kvrpcpb.SplitRegionRequest.getDefaultInstance(),
        Kvrpcpb.SplitRegionResponse.getDefaultInstance(),
        this::split);
  }

  private Message resolve(Kvrpcpb.ResolveLockRequest request, Region region) {
    long startTs = request.getStartVersion();
    if (request.getKeysCount() > 0) {
      if (startTs == 0) {
        throw new IllegalStateException("TiKV would panic: ResolveLock has keys but no start");
      }
      Outcomes.resolve(
          keys, Bytes.unwrap(request.getKeysList()), startTs, request.getCommitVersion());
    } else {
      Map<Long, Long> outcomes = new HashMap<>();
      if (startTs == 0) {
        request.getTxnInfosList().forEach(txn -> outcomes.put(txn.getTxn(), txn.getStatus()));
      } else {
        outcomes.put(startTs, request.getCommitVersion());
      }
      Outcomes.resolveRange(keys, region.start(), region.end(), outcomes);
    }
    return Kvrpcpb.ResolveLockResponse.getDefaultInstance();
  }

  private Message split(Kvrpcpb.SplitRegionRequest request, Region admitted) {
    List<Region> parts;
    synchronized (topology) {
      // Admitted again, so that no other split or merge comes between the check and the change.
      Region region = admission.admit(new Call(Rpc.SPLIT_REGION, store.id(), request));
      parts = topology.split(region, Bytes.unwrap(request.getSplitKeysList()));
    }
    if (parts.size() == 1) {
      throw new RegionErrorException(
          "no valid key found for split of region " + admitted.id(), Errorpb.Error.newBuilder());
    }
    return Kvrpcpb.SplitRegionResponse.newBuilder()
        .addAllRegions(parts.stream().map(topology::describe).toList())
        .build();
  }

  private <Q extends Message> void serve(
      Rpc rpc, Q emptyRequest, Message emptyResponse, BiFunction<Q, Region, Message> handler) {
    store
        .endpoint()
        .serve(
            rpc,
            emptyRequest,
            emptyResponse,
            request -> {
              try {
                return handler.apply(request, admission.admit(new Call(rpc, store.id(), request)));
              } catch (RegionErrorException e) {
                return RegionErrors.response(emptyResponse, e.error());
              } catch (KeyErrorException e) {
                return withKeyError(emptyResponse, e.error());
              }
            });
  }

  private static Message withKeyError(Message emptyResponse, Kvrpcpb.KeyError error) {
    if (emptyResponse instanceof Coprocessor.Response) {
      Coprocessor.Response.Builder response = Coprocessor.Response.newBuilder();
      return (error.hasLocked()
              ? response.setLocked(error.getLocked())
              : response.setOtherError(error.getAbort()))
          .build();
    }
    var type = emptyResponse.getDescriptorForType();
    var single = type.findFieldByName("error");
    return single != null
        ? emptyResponse.toBuilder().setField(single, error).build()
        : emptyResponse.toBuilder().addRepeatedField(type.findFieldByName("errors"), error).build();
  }
}
