package dev.tidbspark.embedded.coprocessor;

import com.pingcap.tidb.tipb.Chunk;
import com.pingcap.tidb.tipb.DAGRequest;
import com.pingcap.tidb.tipb.EncodeType;
import com.pingcap.tidb.tipb.ExecType;
import com.pingcap.tidb.tipb.ExecutorExecutionSummary;
import com.pingcap.tidb.tipb.SelectResponse;
import dev.tidbspark.embedded.coprocessor.Executor.Batch;
import dev.tidbspark.embedded.coprocessor.Executor.Progress;
import dev.tidbspark.embedded.mvcc.Snapshot;
import dev.tidbspark.embedded.rpc.Requests;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.tikv.kvproto.Coprocessor;
import org.tikv.shade.com.google.protobuf.ByteString;
import org.tikv.shade.com.google.protobuf.CodedInputStream;

/** Runs one coprocessor request. A lock in its way is thrown, and no row comes back with it. */
public final class Plan {
  private static final int DAG = 103;
  private static final int MAX_NESTING = 2000;
  private static final int FIRST_BATCH = 32;
  private static final int MAX_BATCH = 1024;

  private static final Duration DEFAULT_DEADLINE = Duration.ofSeconds(60);

  private final Engine engine;
  private final Requests requests;
  private final Duration deadline;
  private final DAGRequest dag;
  private final long pageSize;
  private final Scan scan;
  private final List<Counted> stages = new ArrayList<>();
  private final List<Type> schema;
  private final boolean columnar;

  private Plan(Coprocessor.Request request, Snapshot snapshot, Engine engine, Requests requests) {
    this.engine = engine;
    this.requests = requests;
    long allowed = request.getContext().getMaxExecutionDurationMs();
    deadline = allowed > 0 ? Duration.ofMillis(allowed) : DEFAULT_DEADLINE;
    dag = parse(request);
    if (engine.tiFlash()) {
      TiFlashRules.check(dag);
    }
    pageSize =
        request.getPagingSize() == 0 || engine.tiFlash() ? Long.MAX_VALUE : request.getPagingSize();
    scan = scan(dag.getExecutors(0), snapshot, request.getRangesList());
    stages.add(new Counted(scan));
    for (var stage : dag.getExecutorsList().subList(1, dag.getExecutorsCount())) {
      stages.add(new Counted(stage(stage, last())));
    }
    schema = last().schema();
    if (dag.getOutputOffsetsList().stream().anyMatch(offset -> offset >= schema.size())) {
      throw new CoprocessorException("Invalid output offset among " + schema.size() + " columns");
    }
    columnar =
        dag.getEncodeType() == EncodeType.TypeChunk
            && dag.getOutputOffsetsList().stream()
                .noneMatch(offset -> schema.get(offset).kind() == Kind.SET);
  }

  public static Coprocessor.Response run(
      Coprocessor.Request request, Snapshot snapshot, Engine engine, Requests requests) {
    Plan plan;
    try {
      plan = new Plan(request, snapshot, engine, requests);
    } catch (CoprocessorException e) {
      return Coprocessor.Response.newBuilder().setOtherError(e.getMessage()).build();
    }
    try {
      return plan.run();
    } catch (CoprocessorException e) {
      SelectResponse.Builder failed = SelectResponse.newBuilder();
      failed.getErrorBuilder().setCode(e.code()).setMsg(e.getMessage());
      return Coprocessor.Response.newBuilder().setData(failed.build().toByteString()).build();
    } finally {
      requests.addPairsScanned(plan.scan.pairsRead());
    }
  }

  private Coprocessor.Response run() {
    SelectResponse.Builder result =
        SelectResponse.newBuilder()
            .setEncodeType(columnar ? EncodeType.TypeChunk : EncodeType.TypeDefault);
    Progress progress = Progress.MORE;
    for (int pairs = FIRST_BATCH;
        progress == Progress.MORE && last().rows < pageSize;
        pairs = Math.min(2 * pairs, MAX_BATCH)) {
      Batch batch = last().next(pairs);
      if (engine.timePerKey().multipliedBy(scan.pairsRead()).compareTo(deadline) > 0) {
        return pastDeadline();
      }
      progress = batch.progress();
      if (!batch.rows().isEmpty()) {
        result.addChunks(Chunk.newBuilder().setRowsData(encode(batch.rows())));
      }
    }
    if (dag.getCollectExecutionSummaries()) {
      for (Counted stage : stages) {
        result.addExecutionSummaries(
            ExecutorExecutionSummary.newBuilder().setNumProducedRows(stage.rows));
      }
    }
    Coprocessor.Response.Builder response =
        Coprocessor.Response.newBuilder().setData(result.build().toByteString());
    return (progress == Progress.DONE ? response : response.setRange(scan.covered())).build();
  }

  private Coprocessor.Response pastDeadline() {
    String message = "Coprocessor task terminated due to exceeding the deadline";
    Coprocessor.Response.Builder response = Coprocessor.Response.newBuilder();
    if (engine.isBefore(8, 0)) {
      return response.setOtherError(message).build();
    }
    response
        .getRegionErrorBuilder()
        .setMessage(message)
        .getServerIsBusyBuilder()
        .setReason("deadline is exceeded");
    return response.build();
  }

  private ByteString encode(List<@Nullable Object[]> rows) {
    if (columnar) {
      return ByteString.copyFrom(
          dag.getOutputOffsetsList().stream()
              .map(offset -> Chunks.encodeColumn(rows, offset, schema.get(offset)))
              .toList());
    }
    Output out = new Output();
    for (@Nullable Object[] row : rows) {
      for (int offset : dag.getOutputOffsetsList()) {
        Datums.write(row[offset], schema.get(offset), out);
      }
    }
    return out.toByteString();
  }

  private Counted last() {
    return stages.get(stages.size() - 1);
  }

  private Executor stage(com.pingcap.tidb.tipb.Executor stage, Executor source) {
    return switch (stage.getTp()) {
      case TypeSelection -> new Filter(source, stage.getSelection());
      case TypeAggregation -> new Groups(source, stage.getAggregation(), pageSize, engine);
      case TypeTopN ->
          new TopRows(source, stage.getTopN(), pageSize, requests::addSortKeyBytesKept);
      case TypeLimit -> new FirstRows(source, stage.getLimit().getLimit(), stages.size() == 1);
      default -> throw CoprocessorException.unsupported("this executor after a scan: " + stage);
    };
  }

  private Scan scan(
      com.pingcap.tidb.tipb.Executor first, Snapshot snapshot, List<Coprocessor.KeyRange> ranges) {
    if (first.getTp() == ExecType.TypeTableScan) {
      return new Scan(
          snapshot, ranges, new RecordDecoder(first.getTblScan()), first.getTblScan().getDesc());
    }
    if (first.getTp() == ExecType.TypeIndexScan) {
      return new Scan(
          snapshot,
          ranges,
          new IndexDecoder(first.getIdxScan(), engine),
          first.getIdxScan().getDesc());
    }
    throw new CoprocessorException("Unexpected first executor " + first.getTp());
  }

  private static DAGRequest parse(Coprocessor.Request request) {
    if (request.getTp() != DAG) {
      throw CoprocessorException.unsupported("the request type " + request.getTp());
    }
    DAGRequest dag;
    try {
      CodedInputStream in = request.getData().newCodedInput();
      in.setRecursionLimit(MAX_NESTING);
      dag = DAGRequest.parseFrom(in);
    } catch (IOException e) {
      throw new CoprocessorException("Malformed DAG request: " + e.getMessage());
    }
    if (dag.getExecutorsCount() == 0) {
      throw new CoprocessorException("No executors");
    }
    String zone = dag.getTimeZoneName();
    if (zone.isEmpty() ? dag.getTimeZoneOffset() != 0 : !zone.equals("UTC")) {
      throw CoprocessorException.unsupported("any time zone but UTC");
    }
    return dag;
  }

  private static final class Counted implements Executor {
    private final Executor executor;
    private long rows;

    Counted(Executor executor) {
      this.executor = executor;
    }

    @Override
    public List<Type> schema() {
      return executor.schema();
    }

    @Override
    public Batch next(int pairs) {
      Batch batch = executor.next(pairs);
      rows += batch.rows().size();
      return batch;
    }
  }
}
