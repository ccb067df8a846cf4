package dev.tidbspark.embedded.coprocessor;

import static org.assertj.core.api.Assertions.assertThat;

import com.pingcap.tidb.tipb.ColumnInfo;
import com.pingcap.tidb.tipb.DAGRequest;
import com.pingcap.tidb.tipb.ExecType;
import com.pingcap.tidb.tipb.Expr;
import com.pingcap.tidb.tipb.ExprType;
import com.pingcap.tidb.tipb.FieldType;
import com.pingcap.tidb.tipb.ScalarFuncSig;
import com.pingcap.tidb.tipb.SelectResponse;
import dev.tidbspark.embedded.mvcc.Bytes;
import dev.tidbspark.embedded.mvcc.KeySpace;
import dev.tidbspark.embedded.mvcc.Outcomes;
import dev.tidbspark.embedded.mvcc.Prewrite;
import dev.tidbspark.embedded.rpc.Requests;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.tikv.kvproto.Coprocessor;
import org.tikv.kvproto.Kvrpcpb;

/** The ways of TiKV's coprocessor that are easy to get wrong, and that unistore does not share. */
class PlanTest {
  private static final FieldType BIGINT = FieldType.newBuilder().setTp(8).build();
  private static final Expr ID =
      Expr.newBuilder()
          .setTp(ExprType.ColumnRef)
          .setVal(Bytes.wrap(i64(0)))
          .setFieldType(BIGINT)
          .build();

  private final KeySpace keys = new KeySpace();
  private final DAGRequest.Builder dag = DAGRequest.newBuilder().addOutputOffsets(0);
  private final Coprocessor.Request.Builder request = Coprocessor.Request.newBuilder().setTp(103);

  @BeforeEach
  void scanAHundredRows() {
    Kvrpcpb.PrewriteRequest.Builder rows = Kvrpcpb.PrewriteRequest.newBuilder().setStartVersion(1);
    for (long id = 0; id < 100; id++) {
      rows.addMutationsBuilder().setKey(Bytes.wrap(key(id))).setValue(Bytes.wrap(new byte[1]));
    }
    Prewrite.run(keys, rows.build());
    Outcomes.resolveRange(keys, new byte[0], new byte[0], Map.of(1L, 2L));
    dag.addExecutorsBuilder()
        .getTblScanBuilder()
        .addColumns(ColumnInfo.newBuilder().setColumnId(1).setTp(8).setPkHandle(true));
    request.addRangesBuilder().setStart(Bytes.wrap(key(0))).setEnd(Bytes.wrap(key(1000)));
  }

  @Test
  void aPageEndsWithTheBatchThatFillsIt() throws IOException {
    request.setPagingSize(40);
    assertThat(values(run())).hasSize(32 + 64);
    request.getRangesBuilder(0).setStart(run().getRange().getEnd());
    assertThat(values(run())).containsExactly(96L, 97L, 98L, 99L);
    assertThat(run().hasRange()).isFalse();
  }

  @Test
  void aWholePrefixIsMistakenForAPoint() throws IOException {
    byte[] prefix = Arrays.copyOf(key(0), 11);
    request
        .getRangesBuilder(0)
        .setStart(Bytes.wrap(prefix))
        .setEnd(Bytes.wrap(Bytes.prefixEnd(prefix)));
    assertThat(values(run())).isEmpty();
  }

  @Test
  void aTopNAboveThePageSizeIsSkipped() throws IOException {
    dag.addExecutorsBuilder()
        .setTp(ExecType.TypeTopN)
        .getTopNBuilder()
        .setLimit(2)
        .addOrderByBuilder()
        .setExpr(ID)
        .setDesc(true);
    assertThat(values(run())).containsExactly(99L, 98L);
    request.setPagingSize(1);
    assertThat(values(run())).startsWith(0L, 1L, 2L);
  }

  @Test
  void countingNothingGivesNoRow() throws IOException {
    dag.addExecutorsBuilder()
        .setTp(ExecType.TypeAggregation)
        .getAggregationBuilder()
        .addAggFuncBuilder()
        .setTp(ExprType.Count)
        .setFieldType(BIGINT)
        .addChildren(ID);
    assertThat(values(run())).containsExactly(100L);
    request.getRangesBuilder(0).setStart(Bytes.wrap(key(500)));
    assertThat(values(run())).isEmpty();
  }

  @Test
  void anOverflowInABranchNotTakenFailsInsideTheResponse() throws IOException {
    filter(
        call(
            ScalarFuncSig.CoalesceInt,
            ID,
            call(ScalarFuncSig.PlusInt, ID, constant(Long.MAX_VALUE))));
    assertThat(SelectResponse.parseFrom(run().getData()).getError().getCode()).isEqualTo(1690);
  }

  @Test
  void anArgumentOfTheWrongTypeIsRefused() {
    filter(call(ScalarFuncSig.LTDecimal, ID, constant(5)));
    assertThat(run().getOtherError()).isEqualTo("Expect DECIMAL, received INT");
  }

  @Property(tries = 200, seed = "1")
  void aDecimalReadsBackAsWritten(
      @ForAll BigInteger unscaled, @ForAll @IntRange(max = 30) int scale) {
    BigDecimal value = new BigDecimal(unscaled, scale);
    Output out = new Output();
    Decimals.write(value, out);
    assertThat(Decimals.read(out.toByteString().asReadOnlyByteBuffer())).isEqualTo(value);
  }

  private void filter(Expr condition) {
    dag.addExecutorsBuilder()
        .setTp(ExecType.TypeSelection)
        .getSelectionBuilder()
        .addConditions(condition);
  }

  private Coprocessor.Response run() {
    return Plan.run(
        request.setData(dag.build().toByteString()).build(),
        keys.snapshot(5, Kvrpcpb.Context.getDefaultInstance()),
        new Engine(false, "8.5.4", Duration.ZERO),
        new Requests());
  }

  private static List<Object> values(Coprocessor.Response response) throws IOException {
    SelectResponse result = SelectResponse.parseFrom(response.getData());
    assertThat(response.getOtherError() + result.getError().getMsg()).isEmpty();
    List<Object> values = new ArrayList<>();
    for (var chunk : result.getChunksList()) {
      for (ByteBuffer in = chunk.getRowsData().asReadOnlyByteBuffer(); in.hasRemaining(); ) {
        values.add(Datums.read(in));
      }
    }
    return values;
  }

  private static Expr call(ScalarFuncSig function, Expr... arguments) {
    return Expr.newBuilder()
        .setTp(ExprType.ScalarFunc)
        .setSig(function)
        .setFieldType(BIGINT)
        .addAllChildren(List.of(arguments))
        .build();
  }

  private static Expr constant(long value) {
    return Expr.newBuilder()
        .setTp(ExprType.Int64)
        .setVal(Bytes.wrap(i64(value)))
        .setFieldType(BIGINT)
        .build();
  }

  private static byte[] key(long id) {
    return ByteBuffer.allocate(19)
        .put((byte) 't')
        .put(i64(7))
        .put((byte) '_')
        .put((byte) 'r')
        .put(i64(id))
        .array();
  }

  private static byte[] i64(long value) {
    return ByteBuffer.allocate(8).putLong(value ^ Long.MIN_VALUE).array();
  }
}
